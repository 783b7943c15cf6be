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
from lab import HOST, GlusterFS, Mortar, Node, eventually, expect, shell

WORKING_DIRECTORY = Path("/var/lib/glusterd")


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


def _visit(server, name, expected, change=None, host=HOST):
    """Checks a fresh mount against the checksums, and returns those after the change."""
    root = server.mount(volume=name, host=host)
    found = _checksums(root)
    differing = sorted(path for path in {*found, *expected} if found.get(path) != expected.get(path))
    expect(not differing, f"{Path(server.program).name} shows other checksums in {name}: {differing}")
    if change:
        change(root)
        shell("umount", root, check=True)
        root = server.mount(volume=name, host=host)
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
    bricks = [stock.new_brick() for _ in range(4)]
    stock.cli("volume", "create", "plain", *bricks, "force")
    # From here on, a brick's number is not its position.
    stock.cli("volume", "remove-brick", "plain", bricks[0], "force")
    stock.cli("volume", "set", "plain", "network.ping-timeout", "17")
    stock.cli("volume", "start", "plain")
    stock.cli("volume", "create", "dispersed", "disperse", "3", *(stock.new_brick() for _ in range(3)), "force")
    _await_bricks(stock, "plain", 3)
    checksums, identity = _visit(stock, "plain", {}, lambda root: _fill(root / "old")), _identity(stock, "plain")
    _expect_link_files(mortar)

    _end("glusterd")
    mortar.up()
    early = mortar.try_cli("import")
    expect(early.returncode and "glusterfsd (pid" in early.stdout, f"with bricks running, the import gave {early}")
    _end("glusterfs", "glusterfsd")
    untouched = _checksums(WORKING_DIRECTORY)
    copy = shutil.copytree(WORKING_DIRECTORY, mortar.work / "copy")
    expect("can be imported" in mortar.cli("import", "plain", "--dry-run", "--from", copy), "the dry run found obstacles")
    expect(mortar.xml("volume", "list").findtext(".//count") == "0", "a refusal or a dry run made a volume")
    done = mortar.try_cli("import")
    expect(done.returncode and "It is dispersed" in done.stdout, f"the import gave {done}")
    expect(mortar.cli("volume", "list").split() == ["plain"], f"the import gave {done}")
    expect(_identity(mortar, "plain") == identity, f"the volume became {_identity(mortar, 'plain')}")
    expect("network.ping-timeout: 17" in mortar.cli("volume", "info", "plain"), "an option was lost")
    checksums = _visit(mortar, "plain", checksums, _edit)
    expect("new/pointer" in checksums, "the new files are missing")
    mortar.cli("volume", "stop", "plain")
    mortar.cli("volume", "delete", "plain")
    mortar.cli("down")
    expect(_checksums(WORKING_DIRECTORY) == untouched, "the working directory was changed")

    stock.up()
    _await_bricks(stock, "plain", 3)
    _visit(stock, "plain", checksums, lambda root: _fill(root / "back"))


def _expect_link_files(server):
    expect(any(file.lstat().st_mode == 0o101000 for file in server.work.glob("brick*/old/**/*")), "there is no link file to follow")


class _Machine(Node):
    """A node with a host name, and a working directory that outlives its glusterd."""

    def __init__(self, server, number):
        super().__init__(server, number)
        self.working_directory, self.run = (server.work / f"{self.name}.{part}" for part in ("glusterd", "run"))
        self.working_directory.mkdir()
        (self.run / "gluster").mkdir(parents=True)

    def inside(self, *command):
        private = f"mount --bind {self.working_directory} {WORKING_DIRECTORY} && mount --bind {self.run} /run && hostname {self.name}"
        return shell("nsenter", f"--net=/run/netns/{self.name}", "unshare", "--mount", "--uts", "sh", "-c", private + ' && exec "$@"', "-",
                     *command, env={**os.environ, "MORTAR_STATE_DIR": str(self.state)})

    def seen_as(self, kind):
        """A server whose commands run on this machine."""
        server = kind(self.server.work)
        server.numbers = self.server.numbers
        server.try_cli = lambda *words: self.inside(server.program, "--mode=script", *words)
        return server


def _waiting_for_heal(server):
    return [brick.findtext("numberOfEntries") for brick in server.xml("volume", "heal", "mirrored", "info").iter("brick")]


def import_replicas_on_three_nodes(lab):
    """The third node is behind when GlusterFS stops."""
    lab.cli("down")
    machines = [_Machine(lab, next(lab.numbers)) for _ in range(3)]
    first, second, third = machines
    (lab.work / "hosts").write_text("127.0.0.1 localhost\n" + "".join(f"{each.host} {each.name}\n" for each in machines))
    shell("mount", "--bind", lab.work / "hosts", "/etc/hosts", check=True)
    stock, mortar = first.seen_as(GlusterFS), first.seen_as(Mortar)
    bricks = [lab.new_brick(machine.name) for machine in machines * 2]

    def start_glusterfs():
        for machine in machines:
            machine.inside("glusterd").check_returncode()
    start_glusterfs()
    for machine in (second, third):
        stock.cli("peer", "probe", machine.name)
    eventually(lambda: stock.cli("peer", "status").count("Peer in Cluster (Connected)") == 2, "the pool did not form", 30)
    stock.cli("volume", "create", "mirrored", "replica", "3", *bricks, "force")
    stock.cli("volume", "start", "mirrored")
    _await_bricks(stock, "mirrored", 6)
    checksums = _visit(stock, "mirrored", {}, lambda root: _fill(root / "old"), first.name)
    identity = _identity(stock, "mirrored")
    _expect_link_files(lab)
    for brick in stock.xml("volume", "status", "mirrored").iter("node"):
        if brick.findtext("hostname") == third.name and brick.findtext("path").startswith("/"):
            os.kill(int(brick.findtext("pid")), signal.SIGKILL)
    checksums = _visit(stock, "mirrored", checksums, lambda root: _fill(root / "missed"), first.name)
    _end("glusterd", "glusterfs", "glusterfsd")
    untouched = [_checksums(machine.working_directory) for machine in machines]

    mortar.cli("up", "--host", first.name)
    for machine in (second, third):
        early = mortar.try_cli("import")
        expect(early.returncode and f"Host {machine.name} " in early.stdout, f"with a node missing, the import gave {early}")
        machine.seen_as(Mortar).cli("up", "--host", machine.name, "--join", first.state / "cluster.token")
        mortar.cli("peer", "probe", machine.name)
    expect("mirrored: imported" in mortar.cli("import"), "the volume was not imported")
    expect(_identity(mortar, "mirrored") == identity, f"the volume became {_identity(mortar, 'mirrored')}")
    checksums = _visit(mortar, "mirrored", checksums, _edit, third.name)
    eventually(lambda: _waiting_for_heal(mortar) == ["0"] * 6, "what GlusterFS left to heal was not healed", 60)
    for place in (0, 3):
        copies = [{name: entry[:4] + (entry[4] or ())[:1] if isinstance(entry, tuple) else entry
                   for name, entry in _checksums(Path(brick.split(":")[1])).items() if not name.startswith(".glusterfs")}
                  for brick in bricks[place:place + 3]]
        expect(copies[0] == copies[1] == copies[2], f"the replicas of {bricks[place]} differ")
    mortar.cli("volume", "stop", "mirrored")
    mortar.cli("volume", "delete", "mirrored")
    for machine in machines:
        machine.seen_as(Mortar).cli("down")
    expect([_checksums(machine.working_directory) for machine in machines] == untouched, "a working directory was changed")

    start_glusterfs()
    _await_bricks(stock, "mirrored", 6)
    _visit(stock, "mirrored", checksums, lambda root: _fill(root / "back"), second.name)
    expect(_waiting_for_heal(stock) == ["0"] * 6, f"GlusterFS finds {_waiting_for_heal(stock)} entries to heal")


if __name__ == "__main__":
    runner.check(sys.modules[__name__], seconds=400)
