#!/usr/bin/env python3
"""Replicated volumes under stock clients, and the Java client beside them."""
import errno
import os
import shutil
import struct
import sys
import threading
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from lab import UNCACHED, eventually, expect, shell, succeeds

PATIENCE = 60
NO_DAEMON = {"cluster.self-heal-daemon": "off"}


def _folder(brick):
    return Path(brick.split(":")[1])


def _files(root):
    return {str(path.relative_to(root)): (path.lstat().st_mode, path.read_bytes() if path.is_file() else None)
            for path in root.rglob("*") if ".glusterfs" not in path.parts}


def _indexed(brick, index):
    return [path for path in _folder(brick).glob(f".glusterfs/indices/{index}/*") if not path.name.startswith(index)]


def _fails(code, call, *args):
    try:
        call(*args)
    except OSError as error:
        return error.errno == code
    return False


def _refusal(server, *words):
    done = server.try_cli("volume", *words)
    expect(done.returncode and len(done.stderr.splitlines()) == 1, f"`{' '.join(words)}` gave {done}")
    return done.stderr


def replicas_share_files_with_the_java_client(server):
    server.volume(bricks=6, shape=("replica", "3", "arbiter", "1"), options=UNCACHED)
    info = server.cli("volume", "info", "v")
    expect("Type: Distributed-Replicate" in info and "2 x (2 + 1) = 6" in info and f"{server.bricks[5]} (arbiter)" in info, info)
    root = server.mount()
    (root / "home").mkdir(mode=0o777)
    os.chmod(root / "home", 0o777)
    work = ("mkdir d && for n in 1 2 3 4 5 6; do echo $n > d/$n && mv d/$n d/f$n; done"
            " && ln d/f1 hard && ln -s d/f1 soft && rm d/f2 && chmod 600 d/f3")
    done = shell("sh", "-c", work, cwd=root / "home", user=1000, group=1000)
    expect(done.returncode == 0, f"a user's changes failed: {done.stderr}")

    # Without a common lock, the replicas would take the two clients' writes in different orders.
    (root / "shared").write_bytes(b"")
    steps = (f"fs write s /shared java{n:04} --offset {8 * (n % 4)}\nfs mkdir s /j{n}\nfs rm s /j{n}\n" for n in range(40))
    script = "fs connect s v\n" + "".join(steps)
    java = threading.Thread(target=lambda: outcome.append(shell(server.program, input=script + "fs mv s /home/d/f4 /home/moved\n")))
    outcome, writes = [], 0
    java.start()
    with open(root / "shared", "r+b", buffering=0) as shared:
        while java.is_alive():
            os.pwrite(shared.fileno(), b"stock%03d" % (writes % 1000), 8 * (writes % 4))
            writes += 1
    expect(outcome[0].returncode == 0, f"the Java client failed: {outcome[0].stderr}")
    expect((server.mount() / "home/moved").read_text() == "4\n", "a stock client misses the Java client's rename")

    eventually(lambda: not any(_indexed(brick, index) for brick in server.bricks for index in ("xattrop", "dirty")), "the indices do not empty")
    for first, second, arbiter in (map(_files, map(_folder, server.bricks[at:at + 3])) for at in (0, 3)):
        expect(first == second, "two replicas differ")
        expect(arbiter.keys() == first.keys() and not any(content for _, content in arbiter.values()), "the arbiter has data, or other names")


def replicas_are_healed_by_stock_clients(server):
    healing = {f"cluster.{aspect}-self-heal": "on" for aspect in ("data", "metadata", "entry")}
    server.volume(bricks=3, shape=("replica", "3"), options={**UNCACHED, **NO_DAEMON, **healing})
    root, (stale, good, _) = server.mount(), server.bricks
    (root / "d").mkdir()
    for name in ("changed", "deleted", "renamed"):
        (root / "d" / name).write_bytes(name.encode() * 300_000)

    server.cli("volume", "reset-brick", "v", stale, "start")
    expect("offline" in _refusal(server, "reset-brick", "v", good, "start"), "a second replica was switched off")
    with open(root / "d/changed", "r+b") as changed:
        changed.write(b"new")
    os.chmod(root / "d/changed", 0o600)
    (root / "d/deleted").unlink()
    (root / "d/renamed").rename(root / "d/moved")
    (root / "d/made").write_text("made")
    os.link(root / "d/made", root / "d/linked")
    expect(len(_indexed(good, "xattrop")) == 3, f"the index has {_indexed(good, 'xattrop')}")
    names = {path.name for folder in _indexed(good, "entry-changes") for path in folder.iterdir()}
    expect(names == {"deleted", "renamed", "moved", "made", "linked"}, f"the changed names are {names}")
    expect("still the old brick" in _refusal(server, "reset-brick", "v", stale, stale, "commit"), "old data was taken without force")
    server.cli("volume", "reset-brick", "v", stale, stale, "commit", "force")

    fresh, written = server.mount("--entry-timeout=0", "--attribute-timeout=0"), _files(_folder(good))

    def healed():
        expect(_files(fresh) == written, "a client saw the stale replica")
        return _files(_folder(stale)) == written
    eventually(healed, "looking at the files did not heal them", PATIENCE)


def replicas_refuse_what_they_cannot_vouch_for(server):
    server.volume(bricks=2, shape=("replica", "2"), options={**UNCACHED, **NO_DAEMON})
    first, second = server.bricks
    client = server.gfapi()
    client.put("/split")
    for brick, other in ((first, 1), (second, 0)):
        os.setxattr(_folder(brick) / "split", f"trusted.afr.v-client-{other}", struct.pack(">3i", 1, 0, 0))
    expect(_fails(errno.EIO, (server.mount() / "split").read_bytes), "a stock client read a file in split brain")
    server.cli("fs", "get", "v", "/split", "-", "--expect-error", "EIO")
    server.cli("fs", "rm", "v", "/split")

    server.cli("volume", "reset-brick", "v", first, "start")
    client.put("/alone")
    server.cli("volume", "set", "v", "cluster.quorum-type", "auto")
    eventually(lambda: _fails(errno.ENOTCONN, client.put, "/alone"), "the second brick alone is a quorum")
    expect("not connected" in server.try_cli("fs", "write", "v", "/alone", "more").stderr, "the Java client wrote without a quorum")

    for path in _folder(first).iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    for name in os.listxattr(_folder(first)):
        os.removexattr(_folder(first), name)
    server.cli("volume", "reset-brick", "v", first, first, "commit")
    expect("good copy" in _refusal(server, "remove-brick", "v", "replica", "1", second, "force"), "the only copy was removed")
    expect("good copy" in _refusal(server, "replace-brick", "v", second, server.new_brick(), "commit", "force"), "the only copy was replaced")
    expect((server.mount() / "alone").read_text() == "data", "the empty brick was believed")


def replicas_come_and_go_under_a_lock(server):
    server.volume(bricks=1, options=UNCACHED)
    holder, other = server.fuse(), server.gfapi()
    fd, written = holder.open("/f", os.O_CREAT | os.O_RDWR), ""
    holder.lock(fd, "write")

    def followed():
        """A client takes up a new graph at its next call."""
        holder.list("/")
        other.size("/f")
        bricks = server.xml("volume", "status", "v", "clients").iter("node")
        return all(int(brick.findtext("clientsStatus/clientCount")) >= 2 for brick in bricks)

    def change(*words):
        nonlocal written
        server.cli("volume", words[0], "v", *words[1:], "force")
        server.bricks = [brick.findtext("name") for brick in server.xml("volume", "info", "v").iter("brick")]
        eventually(followed, "the clients did not reach the new bricks", PATIENCE)
        holder.write(fd, words[0], len(written))
        written += words[0]
        copies = [_folder(brick) / "f" for brick in server.bricks[:2]]
        eventually(lambda: all(copy.exists() and copy.read_text() == written for copy in copies), f"a copy is behind after {words}", PATIENCE)
        eventually(lambda: not any(_indexed(brick, "xattrop") for brick in server.bricks), f"heal does not end after {words}", PATIENCE)
        rival = other.open("/f", os.O_RDWR)
        expect(not succeeds(other.lock, rival, "write"), f"{words} lost the lock")
        other.close(rival)

    change("add-brick", "replica", "2", server.new_brick())
    change("add-brick", "replica", "3", "arbiter", "1", server.new_brick())
    change("replace-brick", server.bricks[0], server.new_brick(), "commit")
    expect("arbiter" in _refusal(server, "remove-brick", "v", "replica", "2", server.bricks[0], "force"), "an arbiter became a copy")
    change("remove-brick", "replica", "1", *server.bricks[1:])
    holder.lock(fd, "unlock")
    expect(succeeds(other.lock, other.open("/f", os.O_RDWR), "write"), "the unlock did not arrive")


def replicas_record_what_an_outdated_client_changes(server):
    """A mount from a volfile on disk hears of no change, like one that has lost its volfile servers."""
    server.volume(bricks=1, options=UNCACHED)
    outdated = []
    for count in ("2", "3"):
        root = server.work / f"before{count}"
        root.mkdir()
        volfile = root.with_suffix(".vol")
        volfile.write_text(server.cli("volume", "volfile", "v"))
        shell("glusterfs", f"--volfile={volfile}", f"--log-file={root}.log", root, check=True)
        for name in ("changed", "deleted"):
            (root / (name + count)).write_text("old")
        outdated.append(root)
        server.bricks.append(server.new_brick())
        server.cli("volume", "add-brick", "v", "replica", count, server.bricks[-1], "force")

    def healed():
        return not any(_indexed(brick, index) for brick in server.bricks for index in ("xattrop", "dirty"))
    eventually(healed, "the new bricks were not filled", PATIENCE)
    for root, count in zip(outdated, "23"):
        (root / f"changed{count}").write_text("new")
        (root / f"changed{count}").chmod(0o600)
        (root / f"deleted{count}").unlink()
        (root / f"made{count}").mkdir()
        (root / f"made{count}/f").write_text("made")
    eventually(healed, "heal does not end", PATIENCE)
    copies = [_files(_folder(brick)) for brick in server.bricks]
    expect(copies[0] == copies[1] == copies[2] and copies[2]["changed2"] == (0o100600, b"new"), f"the replicas are {copies}")
    expect("does not know all replicas" in " ".join(server.cli("volume", "status", "v").split()), "volume status does not name the client")


if __name__ == "__main__":
    runner.check(sys.modules[__name__])
