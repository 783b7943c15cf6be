#!/usr/bin/env python3
"""Volumes go from stock GlusterFS to Mortar and back, on the same bricks."""
import hashlib
import os
import random
import shutil
import signal
import stat
import sys
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from lab import GlusterFS, eventually, expect, shell

WORKING_DIRECTORY = Path("/var/lib/glusterd")
SHAPES = {"plain": (3, ()), "mirrored": (6, ("replica", "3"))}


def _checksums(root):
    def describe(path):
        status = path.lstat()
        if stat.S_ISLNK(status.st_mode):
            return os.readlink(path)
        notes = {name: os.getxattr(path, name) for name in os.listxattr(path) if name.startswith("user.")}
        content = None if path.is_dir() else (hashlib.sha256(path.read_bytes()).hexdigest(), status.st_nlink, status.st_mtime_ns)
        return status.st_mode, status.st_uid, status.st_gid, notes, content
    return {str(path.relative_to(root)): describe(path) for path in root.rglob("*")}


def _fill(folder):
    """Renames leave link files, which only the right subvolume names can follow."""
    chance = random.Random(folder.name)
    (folder / "deep").mkdir(parents=True)
    for n in range(12):
        (folder / f"draft{n}").write_bytes(chance.randbytes(chance.choice((0, 100, 300_000))))
        (folder / f"draft{n}").rename(folder / ("deep" if n % 2 else "") / f"fïle {n}")
    os.link(folder / "fïle 0", folder / "deep/second name")
    os.symlink("deep/fïle 1", folder / "pointer")
    os.setxattr(folder / "fïle 2", "user.note", b"kept")
    os.chown(folder / "fïle 4", 1234, 5678)


def _visit(server, name, expected, change=None):
    """Checks a fresh mount against the checksums, and returns those after the change."""
    root = server.mount(volume=name)
    found = _checksums(root)
    differing = sorted(path for path in {*found, *expected} if found.get(path) != expected.get(path))
    expect(not differing, f"{Path(server.program).name} shows other checksums in {name}: {differing}")
    if change:
        change(root)
        shell("umount", root, check=True)
        root = server.mount(volume=name)
        found = _checksums(root)
    shell("umount", root, check=True)
    return found


def _edit(root):
    _fill(root / "new")
    with open(root / "old/deep/fïle 1", "ab") as file:
        file.write(b"more")
    (root / "old/deep/fïle 3").rename(root / "old/fïle 6")
    (root / "old/fïle 8").unlink()


def _processes(name):
    """The lab has a process table of its own, so these are all its own."""
    return [int(comm.parent.name) for comm in Path("/proc").glob("[0-9]*/comm") if shell("cat", comm).stdout == name + "\n"]


def _end(*names):
    for name in names:
        for pid in _processes(name):
            os.kill(pid, signal.SIGTERM)
        eventually(lambda: not _processes(name), f"{name} did not end", 30)


def _await_bricks(server, name, count):
    def online():
        nodes = server.xml("volume", "status", name).iter("node")
        return sum(node.findtext("status") == "1" and node.findtext("path").startswith("/") for node in nodes)
    eventually(lambda: online() == count, f"the bricks of {name} did not come online", 40)


def _identity(server, name):
    volume = server.xml("volume", "info", name).find(".//volume")
    return [volume.findtext(field) for field in ("id", "typeStr", "statusStr")], [b.findtext("name") for b in volume.iter("brick")]


def import_and_return(mortar):
    mortar.cli("down")
    stock = GlusterFS(mortar.work)
    stock.numbers = mortar.numbers
    stock.up()
    for name, (count, shape) in SHAPES.items():
        bricks = [stock.new_brick() for _ in range(count + (name == "plain"))]
        stock.cli("volume", "create", name, *shape, *bricks, "force")
        if name == "plain":
            # From here on, a brick's number is not its position.
            stock.cli("volume", "remove-brick", name, bricks[0], "force")
        stock.cli("volume", "set", name, "network.ping-timeout", "17")
        stock.cli("volume", "start", name)
    stock.cli("volume", "create", "dispersed", "disperse", "3", *(stock.new_brick() for _ in range(3)), "force")
    checksums, identities = {}, {}
    for name, (count, _) in SHAPES.items():
        _await_bricks(stock, name, count)
        checksums[name], identities[name] = _visit(stock, name, {}, lambda root: _fill(root / "old")), _identity(stock, name)
    expect(any(file.lstat().st_mode == 0o101000 for file in mortar.work.glob("brick*/old/*")), "there is no link file to follow")

    _end("glusterd")
    mortar.up()
    early = mortar.try_cli("import")
    expect(early.returncode and "glusterfsd (pid" in early.stdout, f"with bricks running, the import gave {early}")
    _end("glusterfs", "glusterfsd")
    untouched = _checksums(WORKING_DIRECTORY)
    copy = shutil.copytree(WORKING_DIRECTORY, mortar.work / "copy")
    expect(mortar.cli("import", *SHAPES, "--dry-run", "--from", copy).count("can be imported") == 2, "the dry run found obstacles")
    expect(mortar.xml("volume", "list").findtext(".//count") == "0", "a refusal or a dry run made a volume")
    done = mortar.try_cli("import")
    expect(done.returncode and "It is dispersed" in done.stdout, f"the import gave {done}")
    expect(mortar.cli("volume", "list").split() == sorted(SHAPES), f"the import gave {done}")
    for name in SHAPES:
        expect(_identity(mortar, name) == identities[name], f"{name} became {_identity(mortar, name)}")
        expect("network.ping-timeout: 17" in mortar.cli("volume", "info", name), "an option was lost")
        checksums[name] = _visit(mortar, name, checksums[name], _edit)
        expect("new/pointer" in checksums[name], "the new files are missing")
        mortar.cli("volume", "stop", name)
        mortar.cli("volume", "delete", name)
    mortar.cli("down")
    expect(_checksums(WORKING_DIRECTORY) == untouched, "the working directory was changed")

    stock.up()
    for name, (count, _) in SHAPES.items():
        _await_bricks(stock, name, count)
        _visit(stock, name, checksums[name], lambda root: _fill(root / "back"))
    waiting = [brick.findtext("numberOfEntries") for brick in stock.xml("volume", "heal", "mirrored", "info").iter("brick")]
    expect(waiting == ["0"] * 6, f"GlusterFS finds {waiting} entries to heal")


if __name__ == "__main__":
    runner.check(sys.modules[__name__], seconds=400)
