#!/usr/bin/env python3
"""What stock clients must not notice while their files move. These use commands that only Mortar has."""
import collections
import contextlib
import errno
import fcntl
import itertools
import os
import sqlite3
import stat
import sys
import threading
import time
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from lab import UNCACHED, eventually, eventually_done, expect, shell, succeeds

LEASES = {**UNCACHED, "features.leases": "on"}
NO_KERNEL_CACHE = ("--entry-timeout=0", "--attribute-timeout=0", "--negative-timeout=0")


def _migrate(server, path):
    """Moves the file to the next brick."""
    [home] = server.homes(path)
    target = server.bricks[(server.bricks.index(home) + 1) % len(server.bricks)]
    server.cli("volume", "migrate", "v", path, target)
    expect(server.homes(path) == [target], f"{path} is on {server.homes(path)}, not {target}")


def _remove(server, brick):
    totals = server.drain(brick)
    expect(not totals["failures"] + totals["skipped"], f"totals {totals}")
    server.cli("volume", "remove-brick", "v", brick, "commit")
    server.bricks.remove(brick)
    time.sleep(2)  # clients fetch the new volfile


def _locked(client, path):
    client.put(path)
    fd = client.open(path, os.O_RDWR)
    client.lock(fd, "write", 0, 10)
    return fd


def _held_then_freed(server, holder, fd, path):
    other = server.gfapi()
    theirs = other.open(path, os.O_RDWR)
    expect(not succeeds(other.lock, theirs, "write", 0, 10), f"the lock on {path} was lost")
    holder.write(fd, "mine")
    expect(other.read(theirs, 4) == "mine", f"the holder's write to {path} went astray")
    holder.lock(fd, "unlock", 0, 10)
    expect(succeeds(other.lock, theirs, "write", 0, 10), f"the unlock of {path} did not arrive")
    other.kill()


@contextlib.contextmanager
def _meanwhile(*steps):
    """Repeats each step on a thread of its own, and raises the first failure."""
    stop, failures, turns = threading.Event(), [], [0] * len(steps)

    def repeat(number):
        try:
            while not stop.is_set():
                steps[number]()
                turns[number] += 1
        except Exception as error:
            failures.append(error)
    threads = [threading.Thread(target=repeat, args=(n,), daemon=True) for n in range(len(steps))]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join(30)
    expect(not failures, f"a client noticed: {failures[:1]!r}")
    expect(all(turns) and not any(thread.is_alive() for thread in threads), f"a client made no progress: {turns}")


def _ship(server, paths, laps):
    """One CLI process takes the files round the bricks."""
    script = "".join(f"volume migrate v {path} {server.bricks[(server.bricks.index(server.homes(path)[0]) + lap) % len(server.bricks)]}\n"
                     for lap in range(1, laps + 1) for path in paths)
    done = shell(server.program, "--mode=script", input=script)
    expect(done.returncode == 0, f"a move failed: {done.stderr}")


def follow_round_the_bricks(server):
    server.volume(bricks=3, options=LEASES)
    holders = {"/fuse": server.fuse(), "/gfapi": server.gfapi()}
    fds = {path: _locked(holder, path) for path, holder in holders.items()}
    for _ in range(4):
        for path, holder in holders.items():
            _migrate(server, path)
            holder.lock(fds[path], "write", 0, 10)
        holders["/fuse"].list("/")
        holders["/gfapi"].size("/gfapi")
    for path, holder in holders.items():
        _held_then_freed(server, holder, fds[path], path)


def follow_idle_through_two_removals(server):
    """The holders do nothing from before the new bricks exist until the old ones are gone."""
    server.volume(options=LEASES)
    holders = {"/fuse": server.fuse(), "/gfapi": server.gfapi()}
    fds = {path: _locked(holder, path) for path, holder in holders.items()}
    leaser = server.gfapi()
    leaser.put("/leased")
    leased, gfid = leaser.open("/leased", os.O_RDWR), leaser.gfid("/leased")
    leaser.lease(leased, "exclusive")
    for _ in range(2):
        server.add_bricks()
        _remove(server, server.bricks[0])
    for path, holder in holders.items():
        _held_then_freed(server, holder, fds[path], path)
    call = server.gfapi().begin("open", "/leased", os.O_RDWR)
    eventually(lambda: leaser.seen("recall", gfid), "the lease was not recalled", 3)
    expect(not call.done(), "the lease was lost")
    leaser.unlease(leased, "exclusive")
    eventually_done(call, "the lease's return did not arrive", 3)
    call.result()


def follow_waiters_in_order(server):
    server.volume(bricks=3, options=LEASES)
    holder, waiters = server.fuse(), [server.fuse(), server.gfapi(), server.fuse()]
    held = _locked(holder, "/f")
    queue = []
    for number, waiter in enumerate(waiters, 1):
        fd = waiter.open("/f", os.O_RDWR)
        queue.append((waiter, fd, waiter.begin("lock", fd, "write", 0, 10, wait=True)))
        eventually(lambda: server.cli("volume", "lock", "v", "list", "--xml").count("<granted>false") == number, "no waiter is listed")
        _migrate(server, "/f")
    for position, (waiter, fd, call) in enumerate(queue):
        expect(not any(later.done() for _, _, later in queue[position:]), "a waiter was granted out of turn")
        holder.lock(held, "unlock", 0, 10)
        eventually_done(call, f"waiter {position} was not granted", 5)
        call.result()
        holder, held = waiter, fd


def follow_across_restart(server):
    server.volume(bricks=2, options=LEASES)
    holder = server.fuse()
    fd = _locked(holder, "/f")
    _migrate(server, "/f")
    server.kill_bricks()
    server.up()
    time.sleep(5)  # stock clients retry every 3 s
    holder.list("/")
    _held_then_freed(server, holder, fd, "/f")


def follow_unlinked_open_file(server):
    server.volume(options=UNCACHED)
    root = server.mount()
    with open(root / "f", "w+b", buffering=0) as file:
        file.write(b"before")
        (root / "f").unlink()
        server.add_bricks()
        _remove(server, server.bricks[0])
        file.write(b" after")
        expect(os.pread(file.fileno(), 20, 0) == b"before after", "the unlinked file lost its data")
    unlinked = Path(server.bricks[0].split(":")[1], ".glusterfs/unlink")
    eventually(lambda: not any(unlinked.iterdir()), "the unlinked file outlived its descriptor")


def names_of_an_open_moved_file(server):
    """Enough names that each step of distribute's rename meets each brick, with and without a victim."""

    server.volume(bricks=3, options=UNCACHED)
    mine, theirs = server.mount(*NO_KERNEL_CACHE), server.mount(*NO_KERNEL_CACHE)
    count, files = 48, []
    for n in range(count):
        files.append(open(mine / f"a{n}", "w+b", buffering=0))
        files[n].write(b"file %d" % n)
        fcntl.lockf(files[n], fcntl.LOCK_EX)
        if n % 2:
            (theirs / f"b{n}").write_bytes(b"victim")
    _ship(server, [f"/a{n}" for n in range(count)], 1)
    expected = {}
    for n, file in enumerate(files):
        (mine / f"a{n}").rename(mine / f"b{n}")
        fcntl.lockf(file, fcntl.LOCK_EX)
        expected[f"b{n}"] = b"file %d" % n
        if n % 3 == 0:
            os.link(mine / f"b{n}", mine / f"c{n}")
            (mine / f"b{n}").unlink()
            expected[f"c{n}"] = expected.pop(f"b{n}")
        elif n % 3 == 1:
            (mine / f"new{n}").write_bytes(b"replacement")
            (mine / f"new{n}").rename(mine / f"b{n}")
            expected[f"b{n}"] = b"replacement"
        else:
            (theirs / f"b{n}").rename(theirs / f"d{n}")
            (mine / f"d{n}").stat()
            expected[f"d{n}"] = expected.pop(f"b{n}")
        fcntl.lockf(file, fcntl.LOCK_UN)
        expect(os.pread(file.fileno(), 20, 0) == b"file %d" % n, f"the descriptor of a{n} lost its file")

    def check(when):
        for root in (mine, theirs):
            expect(sorted(os.listdir(root)) == sorted(expected), f"{when}: {set(os.listdir(root)) ^ set(expected)} are wrong")
            expect({name: (root / name).read_bytes() for name in expected} == expected, f"{when}: contents are wrong")
        expect(all(len(server.homes("/" + name)) == 1 for name in expected), f"{when}: a file is not on exactly one brick")
    check("while open")
    for file in files:
        fcntl.lockf(file, fcntl.LOCK_EX)
        file.close()
    check("after close")


def names_of_a_file_last_seen_before_its_move(server):
    """The kernel trusts its cached names, so distribute turns to the old brick first."""
    server.volume(bricks=3, options=UNCACHED)
    root, count = server.mount("--entry-timeout=600", "--attribute-timeout=600"), 60
    expected = {name: name for n in range(count) for name in (f"a{n}", f"b{n}")[:1 + n % 2]}
    again, paths = server.mount(*NO_KERNEL_CACHE), ["/" + name for name in expected]
    for name in expected:
        (again / name).write_text(name)
    # The client sees some on the brick that their name hashes to, which keeps a link file, and some off it.
    _ship(server, paths[::2] + paths[1::4], 1)
    for name in expected:
        (root / name).stat()
    _ship(server, paths, 1)
    _ship(server, paths[::3], 1)
    for n in range(count):
        if n % 5 == 0:
            (root / f"a{n}").unlink()
            del expected[f"a{n}"]
        elif n % 5 == 1:
            os.link(root / f"a{n}", root / f"c{n}")
            expected[f"c{n}"] = f"a{n}"
        else:
            (root / f"a{n}").rename(root / f"b{n}")
            expected[f"b{n}"] = expected.pop(f"a{n}")
    found = sorted((name, (again / name).read_text()) for name in os.listdir(again))
    expect(found == sorted(expected.items()), f"wrong files: {set(found) ^ set(expected.items())}")
    expect(all(len(server.homes("/" + name)) == 1 for name in expected), "a file is not on exactly one brick")


def names_just_after_close(server):
    """The release races the rename, as when a program saves a file."""
    server.volume(bricks=3)
    root, count = server.mount(), 60
    files = [open(root / f"t{n}", "wb", buffering=0) for n in range(count)]
    _ship(server, [f"/t{n}" for n in range(count)], 1)
    for n, file in enumerate(files):
        file.write(b"%d" % n)
        file.close()
        (root / f"t{n}").rename(root / f"saved{n}")
    found = {file.name: file.read_bytes() for file in server.mount().iterdir()}
    expect(found == {f"saved{n}": b"%d" % n for n in range(count)}, f"the volume has {sorted(found)}")


def busy_lookups_and_listings(server):
    server.volume(bricks=2, options=UNCACHED)
    root = server.mount(*NO_KERNEL_CACHE)
    names = sorted(f"f{n}" for n in range(400))
    for name in names:
        (root / name).write_text(name)
    ring = itertools.cycle(names)

    def read():
        name = next(ring)
        expect((root / name).read_text() == name, f"{name} was misread")

    def listing():
        listed = collections.Counter(os.listdir(root))
        missing, twice = sorted(set(names) - set(listed)), [name for name, count in listed.items() if count > 1]
        expect(not missing + twice, f"a listing missed {len(missing)} {missing[:3]} and repeated {len(twice)} {twice[:3]}")
    with _meanwhile(read, read, listing):
        server.add_bricks()
        expect(server.rebalance()["files"], "nothing moved")
        _remove(server, server.bricks[0])


def busy_listings_across_added_bricks(server):
    """Listings that have stopped half way go on, as one brick becomes two and then three."""
    server.volume(bricks=1, options=UNCACHED)
    root, names = server.mount(), []
    for step in range(2):
        for name in (f"{step}-{n}".ljust(200, "x") for n in range(300)):
            (root / name).touch()
            names.append(name)
        listings = [(listing := os.scandir(root), list(itertools.islice(listing, count))) for count in range(1, len(names), 70)]
        server.add_bricks()
        for listing, begun in listings:
            listed = sorted(entry.name for entry in [*begun, *listing])
            expect(listed == sorted(names), f"after {len(begun)} names, a listing had {len(listed)} of {len(names)}")
        server.rebalance()


def busy_renames_and_unlinks(server):
    server.volume(bricks=2)
    root = server.mount()
    (root / "d").mkdir()
    files = {f"f{n}": n for n in range(600)}
    for name, n in files.items():
        (root / "d" / name).write_text(str(n))
    fresh = itertools.count(len(files))

    def churn():
        name, n = next(iter(files)), next(fresh)
        content = files.pop(name)
        if n % 3:
            (root / "d" / name).rename(root / "d" / f"f{n}")
        else:
            (root / "d" / name).unlink()
            (root / "d" / f"f{n}").write_text(str(content))
        files[f"f{n}"] = content
    with _meanwhile(churn):
        server.add_bricks()
        server.rebalance()
        _remove(server, server.bricks[0])
    found = [(file.name, int(file.read_text())) for file in (server.mount() / "d").iterdir()]
    expect(sorted(found) == sorted(files.items()), f"wrong files: {set(found) ^ set(files.items())}")


def busy_database(server):
    """SQLite relies on POSIX locks; two mounts add to one counter while its file keeps moving."""
    server.volume(bricks=3, options={**UNCACHED, "performance.strict-o-direct": "on"})
    roots = [server.mount(*NO_KERNEL_CACHE, "--direct-io-mode=enable") for _ in range(2)]
    connections = [sqlite3.connect(root / "db", timeout=60, isolation_level=None, check_same_thread=False) for root in roots]
    connections[0].executescript("CREATE TABLE counter (n); INSERT INTO counter VALUES (0)")
    commits = []

    def adder(connection):
        def add():
            connection.executescript("BEGIN IMMEDIATE; UPDATE counter SET n = n + 1; COMMIT")
            commits.append(connection)
            time.sleep(0.01)  # SQLite polls for its lock, so leave the other a gap
        return add
    with _meanwhile(*map(adder, connections)):
        _ship(server, ["/db"], 12)
        server.add_bricks()
        _remove(server, server.homes("/db")[0])
    fresh = sqlite3.connect(server.mount() / "db")
    expect(fresh.execute("PRAGMA integrity_check").fetchall() == [("ok",)], "the database is damaged")
    expect(fresh.execute("SELECT n FROM counter").fetchone() == (len(commits),), f"not all {len(commits)} commits are there")


def busy_streaming_writer(server):
    server.volume(bricks=2)
    root, block, blocks = server.mount(), 1 << 20, 256
    fd, turns, written = os.open(root / "f", os.O_CREAT | os.O_RDWR), itertools.count(), {}
    log = os.open(root / "log", os.O_CREAT | os.O_WRONLY | os.O_APPEND)

    def write():
        turn = next(turns)
        os.pwrite(fd, b"%08d" % turn * (block // 8), turn % blocks * block)
        os.write(log, b"%08d" % turn)
        written[turn % blocks] = turn
    with _meanwhile(write):
        eventually(lambda: len(written) == blocks, "the file was not filled", 60)
        _ship(server, ["/f", "/log"], 2)
    os.close(fd)
    os.close(log)
    again = server.mount()
    with open(again / "f", "rb") as file:
        expect(all(file.read(block) == b"%08d" % written[n] * (block // 8) for n in range(blocks)), "a write was lost")
    expect((again / "log").read_bytes() == b"".join(b"%08d" % n for n in range(max(written.values()) + 1)), "an append was lost")


def _describe(root):
    def facts(path):
        info = os.lstat(path)
        xattrs = {name: os.getxattr(path, name, follow_symlinks=False) for name in os.listxattr(path, follow_symlinks=False)}
        content = (os.readlink(path) if stat.S_ISLNK(info.st_mode) else
                   hash(open(path, "rb").read()) if stat.S_ISREG(info.st_mode) else None)
        links = 0 if stat.S_ISDIR(info.st_mode) else info.st_nlink
        return (info.st_ino, info.st_mode, links, info.st_uid, info.st_gid, info.st_rdev, info.st_mtime_ns, info.st_ctime_ns, xattrs, content)
    top = os.fsencode(root)
    return {os.path.join(folder, name)[len(top):]: facts(os.path.join(folder, name))
            for folder, folders, files in os.walk(top) for name in folders + files}


def whole_files_of_every_kind(server):
    server.volume()
    root = server.mount("--acl")
    for folder in ("a/deep", "b"):
        (root / folder).mkdir(parents=True)
    with open(root / "sparse", "wb") as sparse:
        sparse.write(b"start")
        sparse.seek(100 << 20)
        sparse.write(b"middle")
        sparse.truncate(200 << 20)
    for name in (b"\xff\xfe not utf-8", b"new\nline", b"x" * 255, b".rsync.Ab12Cd", b"a/deep/linked", b"setuid", b"acl"):
        Path(os.fsdecode(os.fsencode(root) + b"/" + name)).write_bytes(name)
    for n in range(100):
        os.link(root / "a/deep/linked", root / f"b/link{n}")
    os.symlink("../nowhere", root / "b/symlink")
    os.mkfifo(root / "b/fifo")
    os.mknod(root / "b/device", stat.S_IFCHR | 0o600, os.makedev(1, 3))
    os.chown(root / "setuid", 1234, 5678)
    os.chmod(root / "setuid", 0o6755)
    os.utime(root / "setuid", ns=(1_234_567_890_123_456_789, 987_654_321_987_654_321))
    os.setxattr(root / "acl", "user.binary", bytes(range(256)))
    os.setxattr(root / "b", "user.folder", b"kept")
    shell("setfacl", "-m", "u:4321:r", root / "acl", check=True)
    shell("setfacl", "-d", "-m", "g:99:rx", root / "a", check=True)
    before = _describe(server.mount("--acl"))
    server.add_bricks(2)
    _remove(server, server.bricks[0])
    after = _describe(server.mount("--acl"))
    changed = {name: (before.get(name), after.get(name)) for name in {*before, *after} if before.get(name) != after.get(name)}
    expect(not changed, f"changed: {changed}")
    expect((root / "sparse").stat().st_blocks < 1000, "the holes were filled")
    server.rebalance()
    expect(server.rebalance()["files"] == 0, "a second rebalance moved files again")


def control_large_file(server):
    """One file that would take a minute at the limit obeys pause, and a new limit."""
    server.volume(options={"cluster.rebal-bytes-per-second": "1MB"})
    content = os.urandom(60 << 20)
    (server.mount() / "f").write_bytes(content)
    server.add_bricks()
    leaving, staging = server.bricks[0], Path(server.bricks[1].split(":")[1], ".glusterfs/staging")
    server.cli("volume", "remove-brick", "v", leaving, "start")
    eventually(lambda: any(file.stat().st_size for file in staging.iterdir()), "the copy did not begin")
    server.cli("volume", "remove-brick", "v", leaving, "pause")
    eventually(lambda: not any(staging.iterdir()), "the copy went on after the pause")
    expect(server.homes("/f") == [leaving], "the file moved in spite of the limit")
    server.cli("volume", "remove-brick", "v", leaving, "resume")
    eventually(lambda: any(file.stat().st_size for file in staging.iterdir()), "the copy did not begin again")
    server.cli("volume", "reset", "v", "cluster.rebal-bytes-per-second")
    expect(server.await_task("remove-brick", "v", leaving, seconds=30)["files"] == 1, "the file did not move")
    expect((server.mount() / "f").read_bytes() == content, "the file changed")


def control_destination_fills_up(server):
    """It has room when the copy starts, and none half-way."""
    server.volume(options={**UNCACHED, "cluster.rebal-bytes-per-second": "4MB"})
    holder = server.fuse()
    fd = _locked(holder, "/f")
    content = b"mine" + os.urandom(24 << 20)
    (server.mount() / "f").write_bytes(content)
    small = server.new_brick()
    folder, leaving = Path(small.split(":")[1]), server.bricks[0]
    shell("mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", folder, check=True)
    server.cli("volume", "add-brick", "v", small)
    server.bricks.append(small)
    server.cli("volume", "remove-brick", "v", leaving, "start")
    eventually(lambda: any(file.stat().st_size for file in (folder / ".glusterfs/staging").iterdir()), "the copy did not begin")
    ballast = folder / ".glusterfs/ballast"
    ballast.write_bytes(bytes(45 << 20))
    eventually(lambda: "room for /f" in server.cli("volume", "remove-brick", "v", leaving, "status", "--json"), "no reason is given", 30)
    expect(server.homes("/f") == [leaving], "the file left without room at its destination")
    expect(server.try_cli("volume", "remove-brick", "v", leaving, "commit").returncode, "commit left the file behind")
    server.cli("volume", "reset", "v", "cluster.rebal-bytes-per-second")
    ballast.unlink()
    eventually(lambda: server.homes("/f") == [small], "the task did not go on once there was room", 30)
    _held_then_freed(server, holder, fd, "/f")
    expect((server.mount() / "f").read_bytes() == content, "the file changed")


def large_calls_are_served_and_relayed(server):
    """libgfapi splits nothing: Samba sends up to 8 MiB at once, and NFS-Ganesha 64."""
    server.volume(bricks=2, options=UNCACHED)
    client = server.gfapi()
    fd = _locked(client, "/f")
    _migrate(server, "/f")
    expect(client.begin("round_trip", fd, 64 << 20).result(120), "a large write did not come back")
    refusal = client.begin("round_trip", fd, 70 << 20).exception(120)
    expect(getattr(refusal, "errno", None) == errno.EINVAL, f"a write past the limit gave {refusal}")
    _held_then_freed(server, client, fd, "/f")


if __name__ == "__main__":
    runner.check(sys.modules[__name__])
