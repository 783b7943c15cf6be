#!/usr/bin/env python3
"""Self-heal, and lock and lease heal, of replicas on nodes of their own, under stock clients."""
import hashlib
import json
import os
import random
import shutil
import signal
import stat
import sys
import threading
import time
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from lab import UNCACHED, eventually, eventually_done, expect, shell, succeeds

OPTIONS = {**UNCACHED, "features.leases": "on", "features.cache-invalidation": "on",
           "network.ping-timeout": "5", "server.keepalive-timeout": "5"}
UP_NLINK, UP_FORGET = 0x1, 0x100
PATIENCE = 60


def _cluster(server, count, *shape):
    nodes = [server.add_node() for _ in range(count)]
    server.bricks = [server.new_brick(node.host) for node in nodes]
    server.cli("volume", "create", "v", "replica", count, *shape, *server.bricks, "force")
    server.cli("volume", "set", "v", *(word for pair in OPTIONS.items() for word in pair))
    server.cli("volume", "start", "v")
    server.await_bricks()
    return nodes


def _json(server, *words):
    return json.loads(server.cli("volume", *words, "--json"))


def _kill(node):
    pid = node.pid()
    os.kill(pid, signal.SIGKILL)
    eventually(lambda: not Path(f"/proc/{pid}").exists(), "the agent did not die")


def _await_clients(server, count, bricks=None):
    """Stock clients try a lost brick again every three seconds."""
    def back():
        rows = [row for row in _json(server, "client", "v", "list")["rows"] if row["connections"]]
        return all(sum(row["brick"] == brick for row in rows) >= count for brick in bricks or server.bricks)
    eventually(back, "the clients did not reconnect", PATIENCE)


def _await_healed(server):
    def healed():
        return [count.text for count in server.xml("volume", "heal", "v", "info").iter("numberOfEntries")] == ["0"] * len(server.bricks)
    eventually(healed, "files are left to heal", PATIENCE)


def _folder(brick):
    return Path(brick.split(":")[1])


def _tree(brick, data=True):
    """All that replicas must have in common."""
    def describe(path):
        status = path.lstat()
        xattrs = {name: os.getxattr(path, name, follow_symlinks=False) for name in os.listxattr(path, follow_symlinks=False)
                  if not name.startswith(("trusted.afr.", "trusted.glusterfs.mdata"))}
        content = (os.readlink(path) if path.is_symlink()
                   else hashlib.sha256(path.read_bytes()).hexdigest() if data and path.is_file() else None)
        return status.st_mode, status.st_uid, status.st_gid, status.st_rdev, status.st_nlink, xattrs, content
    root = _folder(brick)
    return {str(path.relative_to(root)): describe(path) for path in root.rglob("*") if ".glusterfs" not in path.parts}


def _expect_same(one, other, data=True):
    trees = _tree(one, data), _tree(other, data)
    differing = sorted(name for name in {*trees[0], *trees[1]} if trees[0].get(name) != trees[1].get(name))
    expect(not differing, f"the bricks differ in {[(name, *(tree.get(name) for tree in trees)) for name in differing[:3]]}")


def _held(server, kind, path):
    """The number of locks or leases on the file, brick by brick."""
    rows = _json(server, kind, "v", "list", path)["rows"]
    return [sum(row["brick"] == brick and row.get("kind", "posix").lower() == "posix" for row in rows) for brick in server.bricks]


def _await_held(server, kind, path, count):
    eventually(lambda: _held(server, kind, path) == [count] * len(server.bricks), f"not every brick has {count} {kind} on {path}", 20)


class _Writer(threading.Thread):
    """Overwrites and extends one file, and remembers what was acknowledged."""

    def __init__(self, path):
        super().__init__(daemon=True)
        self.fd = os.open(path, os.O_CREAT | os.O_RDWR)
        self.content, self.writes, self.error, self.stopping = bytearray(), 0, None, False
        self.start()

    def run(self):
        dice = random.Random(1)
        try:
            while not self.stopping:
                block, at = dice.randbytes(8192), dice.randint(0, len(self.content))
                os.pwrite(self.fd, block, at)
                self.content[at:at + len(block)] = block
                self.writes += 1
                time.sleep(0.01)
        except OSError as error:
            self.error = error

    def advance(self):
        goal = self.writes + 20
        eventually(lambda: self.error or self.writes > goal, "the writer is stuck", PATIENCE)
        expect(not self.error, f"a write failed: {self.error}")

    def finish(self):
        self.advance()
        self.stopping = True
        self.join()
        os.close(self.fd)
        return bytes(self.content)


def heal_names_data_and_metadata(server):
    nodes = _cluster(server, 3, "arbiter", 1)
    root, stale = server.mount(), _folder(server.bricks[0])
    for folder in ("old/deep", "doomed/inner", "outer/inner", "to"):
        (root / folder).mkdir(parents=True)
    for name in ("old/deep/f", "doomed/inner/f", "doomed/inner/saved", "a", "b", "moved", "retyped", "shrunk", "holed", "leased"):
        (root / name).write_bytes(name.encode() * 100_000)
    os.setxattr(root / "a", "user.dropped", b"1")
    inodes = {new: (stale / old).stat().st_ino for old, new in (
        ("old/deep/f", "to/new/deep/f"), ("doomed/inner/saved", "saved"), ("a", "b"), ("b", "a"), ("moved", "fresh/moved"),
        ("outer", "inner/outer"))}
    holder = server.gfapi()
    leased = holder.open("/leased", os.O_RDWR)
    holder.lease(leased, "exclusive")
    watched = holder.gfid("/moved")

    _kill(nodes[0])
    (root / "fresh").mkdir(0o2750)
    os.removexattr(root / "a", "user.dropped")
    for old, new in (("old", "to/new"), ("doomed/inner/saved", "saved"), ("a", "t"), ("b", "a"), ("t", "b"), ("moved", "fresh/moved"),
                     ("outer/inner", "inner"), ("outer", "inner/outer")):
        (root / old).rename(root / new)
    shutil.rmtree(root / "doomed")
    (root / "retyped").unlink()
    (root / "retyped").mkdir()
    (root / "fresh/é \n").write_text("new")
    os.link(root / "fresh/é \n", root / "to/link")
    os.link(root / "saved", root / "to/saved too")
    os.symlink("../nowhere", root / "fresh/symlink")
    os.mkfifo(root / "fifo")
    os.mknod(root / "device", stat.S_IFCHR | 0o600, os.makedev(300, 70_000))
    os.truncate(root / "shrunk", 10)
    with open(root / "holed", "r+b") as file:
        file.write(bytes(300_000))
    with open(root / "sparse", "wb") as file:
        file.seek(50 << 20)
        file.write(b"middle")
        file.truncate(100 << 20)
    os.chown(root / "fresh/é \n", 12, 34)
    os.chmod(root / "fresh/é \n", 0o4751)
    os.setxattr(root / "fresh", "user.added", b"2")
    os.utime(root / "shrunk", (1000, 2000))
    holder.write(leased, "under the lease")
    writer = _Writer(root / "busy")
    writer.advance()
    info = server.cli("volume", "heal", "v", "info")
    expect("/shrunk \n" in info and "not connected\nNumber of entries: -" in info, f"heal info says {info}")
    expect(server.try_cli("volume", "heal", "v").returncode, "a heal was launched without a brick")

    server.kill_control_plane()
    holder.events.clear()
    nodes[0].mortar("up")
    eventually(lambda: (stale / "fresh/symlink").is_symlink(), "the heal did not begin by itself", PATIENCE)
    server.up()
    _await_clients(server, 2)
    _await_healed(server)
    written = writer.finish()
    _await_healed(server)
    expect((stale / "busy").read_bytes() == written, "a write during the heal was lost")
    _expect_same(*server.bricks[:2])
    _expect_same(*server.bricks[1:], data=False)
    expect({name: (stale / name).stat().st_ino for name in inodes} == inodes, "a renamed file was copied anew")
    expect((stale / "sparse").stat().st_blocks < 100 and (stale / "shrunk").stat().st_mtime == 2000, "holes or times were not kept")
    expect(not holder.seen("recall"), "the heal recalled a lease")
    expect(not [e for e in holder.seen("invalidate", watched) if e["flags"] & (UP_NLINK | UP_FORGET)], "the heal made a file look deleted")

    # A copy that was lost behind the brick's back is in no index.
    for brick in (server.bricks[0], server.bricks[2]):
        lost = _folder(brick) / "to/new/deep/f"
        gfid = os.getxattr(lost, "trusted.gfid").hex()
        next(_folder(brick).glob(f".glusterfs/{gfid[:2]}/{gfid[2:4]}/{gfid[:8]}*")).unlink()
        lost.unlink()
    server.cli("volume", "heal", "v", "full")
    eventually(lambda: (_folder(server.bricks[2]) / "to/new/deep/f").exists(), "a full heal did not find a lost file", PATIENCE)
    _await_healed(server)
    _expect_same(*server.bricks[:2])
    expect((_folder(server.bricks[2]) / "to/new/deep/f").stat().st_size == 0, "the arbiter was given data")


def heal_split_brain(server):
    nodes = _cluster(server, 2)
    root = server.mount("--attribute-timeout=0", "--entry-timeout=0")
    (root / "d").mkdir()
    (root / "gone").mkdir()
    for name in ("bigger", "latest", "mode", "rest"):
        (root / name).write_text("both")
    _await_healed(server)
    server.cli("volume", "heal", "v", "disable")
    for side, node in enumerate(nodes):
        _kill(nodes[1 - side])
        if side:
            node.mortar("up")
            _await_clients(server, 1, [server.bricks[side]])
            eventually(lambda: os.path.exists(root / "d"), "the mount did not come back")
        for name in ("bigger", "latest", "rest", "d/twins", "d/others", f"d/only{side}"):
            (root / name).write_text(f"side {side}" * (2 - side))
        os.chmod(root / "mode", 0o600 + side)
        (root / "gone").rmdir() if side else (root / "gone/unseen").write_text("the only copy")
        eventually(lambda: not any((_folder(server.bricks[side]) / ".glusterfs/indices/dirty").glob("????????-*")), "the changes did not end")
    nodes[0].mortar("up")
    server.await_bricks()
    server.cli("volume", "heal", "v", "enable")
    folders = [_folder(brick) for brick in server.bricks]
    eventually(lambda: (folders[0] / "d/only1").exists() and (folders[1] / "d/only0").exists(), "the directory was not merged", PATIENCE)

    def split():
        return {file.text for file in server.xml("volume", "heal", "v", "info", "split-brain").iter("file")}

    def resolve(*words):
        done = server.try_cli("volume", "heal", "v", "split-brain", *words)
        return done.stdout + done.stderr

    expect(split() == {"/bigger", "/latest", "/mode", "/rest", "/d", "/d/twins", "/d/others"}, f"in split brain are {split()}")
    expect("Number of entries in split-brain: 7" in server.cli("volume", "heal", "v", "info", "summary"), "the summary is wrong")
    for side, folder in enumerate(folders):
        expect({(folder / name).read_text() for name in ("bigger", "d/twins")} == {f"side {side}" * (2 - side)}, "the heal guessed")
    for words, answer in ((("bigger-file", "/mode"), "Use source-brick"), (("bigger-file", "/d/only0"), "not in split-brain"),
                          (("bigger-file", "/none"), "No such file"), (("bigger-file", "/bigger"), "Healed /bigger."),
                          (("latest-mtime", "/latest"), "Healed"), (("latest-mtime", "/d/twins"), "Healed"),
                          (("source-brick", server.bricks[1], "/mode"), "Healed"), (("source-brick", server.bricks[0]), "healed entries: 2")):
        said = resolve(*words)
        expect(answer in said, f"{words} gave {said}")
    _await_healed(server)
    _expect_same(*server.bricks)
    _await_clients(server, 1)
    kept = {name: (root / name).read_text()[5] for name in ("bigger", "latest", "rest", "d/twins", "d/others")}
    expect(kept == {"bigger": "0", "latest": "1", "rest": "0", "d/twins": "1", "d/others": "0"}, f"the wrong copies won: {kept}")
    expect((root / "mode").stat().st_mode & 0o777 == 0o601, "the wrong mode won")
    expect((folders[1] / "gone/unseen").read_text() == "the only copy", "a file went with a directory that only seemed empty")


def heal_locks_with_each_node_lost_in_turn(server):
    nodes = _cluster(server, 3)
    root, holder, rival = server.mount(), server.gfapi(), server.gfapi()
    kept, leased = (holder.open(path, os.O_CREAT | os.O_RDWR) for path in ("/kept", "/leased"))
    holder.lock(kept, "write")
    holder.lease(leased, "exclusive")
    wanting = rival.open("/kept", os.O_RDWR)
    writer = _Writer(root / "busy")

    def forget(node):
        _kill(node)
        shutil.rmtree(node.state / "agent/bricks")

    def link(state):
        return lambda node: shell("ip", "link", "set", node.name, state, check=True)

    def start(node):
        node.mortar("up")

    for turn, (node, lose, regain) in enumerate(zip(nodes, (_kill, link("down"), forget), (start, link("up"), start))):
        freed = holder.open(f"/freed{turn}", os.O_CREAT | os.O_RDWR)
        holder.lease(freed, "exclusive")
        holder.lock(freed, "write")
        lose(node)
        writer.advance()
        expect(not succeeds(rival.lock, wanting, "write"), "a lock was lost with a node")
        holder.lock(freed, "unlock")
        holder.unlease(freed, "exclusive")
        # Its descriptor is not open on the lost brick, which never hears of its lock or unlock.
        taken = holder.open(f"/taken{turn}", os.O_CREAT | os.O_RDWR)
        holder.lock(taken, "write")
        holder.lease(taken, "shared")
        regain(node)
        _await_clients(server, 3)
        _await_healed(server)
        for kind, path in (("lock", "/kept"), ("lease", "/leased"), ("lock", f"/taken{turn}"), ("lease", f"/taken{turn}")):
            _await_held(server, kind, path, 1)
        holder.unlease(taken, "shared")
        second = rival.open(f"/taken{turn}", os.O_RDWR)
        holder.lock(taken, "unlock")
        for fd in (second, rival.open(f"/freed{turn}", os.O_RDWR)):
            expect(succeeds(rival.lock, fd, "write"), "a lock that was freed has come back")
        expect(not holder.seen("recall"), "a lease that was returned has come back")

    written = writer.finish()
    _await_healed(server)
    expect(all((_folder(brick) / "busy").read_bytes() == written for brick in server.bricks), "an acknowledged write was lost")
    for action in (_kill, start):
        for node in nodes:
            action(node)
    _await_clients(server, 3)
    _await_held(server, "lock", "/kept", 1)
    eventually(lambda: _answers(rival), "the volume did not come back", PATIENCE)
    expect(not succeeds(rival.lock, wanting, "write"), "a lock was lost when all nodes restarted")
    opening = rival.begin("open", "/leased", os.O_RDWR)
    eventually(lambda: holder.seen("recall"), "the lease was not recalled")
    expect(not opening.done(), "an open did not wait for the lease")
    holder.unlease(leased, "exclusive")
    eventually_done(opening, "the return did not reach every brick", 10)
    holder.close(kept)
    eventually(lambda: succeeds(rival.lock, wanting, "write"), "a lock outlived its descriptor")


def heal_each_brick_replaced_in_turn(server):
    server.volume(bricks=3, shape=("replica", "3"), options=OPTIONS)
    holder, rival = server.gfapi(), server.gfapi()
    kept, leased = (holder.open(path, os.O_CREAT | os.O_RDWR) for path in ("/kept", "/leased"))
    holder.write(kept, "first")
    holder.lock(kept, "write")
    holder.lease(leased, "exclusive")
    for place, old in enumerate(list(server.bricks)):
        server.bricks[place] = server.new_brick()
        server.cli("volume", "replace-brick", "v", old, server.bricks[place], "commit", "force")
        _await_healed(server)
        _await_clients(server, 2)
        expect(holder.read(kept, 5) == "first", "the data was lost")
        _await_held(server, "lock", "/kept", 1)
        _await_held(server, "lease", "/leased", 1)
    expect(all((_folder(brick) / "kept").read_text() == "first" for brick in server.bricks), "a new brick was not healed")
    wanting = rival.open("/kept", os.O_RDWR)
    expect(not succeeds(rival.lock, wanting, "write"), "the lock was lost")
    holder.lock(kept, "unlock")
    expect(succeeds(rival.lock, wanting, "write"), "the unlock did not reach the new bricks")
    expect(not holder.seen("recall"), "a replacement recalled the lease")


def _answers(client):
    try:
        client.put("/probe")
        return True
    except OSError:
        return False


if __name__ == "__main__":
    runner.check(sys.modules[__name__], seconds=400)
