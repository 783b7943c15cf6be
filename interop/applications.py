#!/usr/bin/env python3
"""Git, rsync, tar and fio on a FUSE mount, each checked by its own means through a second mount."""
import os
import random
import stat
import sys

sys.dont_write_bytecode = True
import runner
from lab import expect, shell

USER = 1000
AS_USER = ("setpriv", f"--reuid={USER}", f"--regid={USER}", "--clear-groups")
NO_KERNEL_CACHE = ("--entry-timeout=0", "--attribute-timeout=0")


def _run(*command, **named):
    done = shell(*command, errors="replace", **named)
    expect(done.returncode == 0, f"`{' '.join(map(str, command))}` failed: {(done.stderr + done.stdout)[-2000:]}")
    return done.stdout


def _awkward_tree(top):
    """One of each thing that a faithful copy has to keep."""
    content = random.Random(1)
    for folder in ("plain", "a/b/c", "shared", "sticky", "closed"):
        (top / folder).mkdir(parents=True)
    for number in range(20):
        (top / f"plain/{number}").write_bytes(content.randbytes(number ** 4))
    for name in (" ", "new\nline", "n" * 255, "-rf", "é", os.fsdecode(b"\xff\xfe"), ".glusterfs", "closed/f", "shared/f", "setuid", "a/b/c/f"):
        (top / name).write_text("data")
    with open(top / "sparse", "wb") as sparse:
        for offset in (1 << 20, 20 << 20):
            os.pwrite(sparse.fileno(), b"island", offset)
    for number in range(3):
        os.link(top / "plain/5", top / f"a/link{number}")
    for name, target in (("dangling", "nowhere"), ("long", "x/" * 2000), ("up", "..")):
        (top / name).symlink_to(target)
    os.mkfifo(top / "fifo")
    os.mknod(top / "device", stat.S_IFCHR | 0o600, os.makedev(300, 70_000))
    for name in ("setuid", "dangling", "shared", "fifo"):
        os.lchown(top / name, 4_000_000_000, 70_000)
    for name, mode in (("setuid", 0o6755), ("shared", 0o2775), ("sticky", 0o1777), ("closed", 0o500), ("closed/f", 0)):
        os.chmod(top / name, mode)
    for name, value in (("empty", b""), ("binary", bytes(range(256))), ("text", b"no end")):
        os.setxattr(top / "plain/1", f"user.{name}", value)
        os.setxattr(top / "a", f"user.{name}", value)
    _run("setfacl", "-m", f"u:{USER}:rw,g:7:r", top / "plain/2")
    _run("setfacl", "-m", f"u:{USER}:rx,d:u:{USER}:rwx", top / "shared")
    for name, nanoseconds in (("plain/3", 10 ** 9), ("plain/4", 4_000_000_000_123_456_789), ("plain/6", 0),
                              ("dangling", 10 ** 18), ("a", 10 ** 18 + 1)):
        os.utime(top / name, ns=(nanoseconds, nanoseconds), follow_symlinks=False)
    return top


def _expect_same(source, copy, tool):
    differences = _run("rsync", "-aHAXn", "--checksum", "--delete", "--modify-window=-1", "--itemize-changes", f"{source}/", copy)
    expect(not differences, f"{tool}'s copy differs:\n{differences}")


def _rsync(source, writing, reading):
    _run("rsync", "-aHAXS", f"{source}/", writing / "rsync")
    _expect_same(source, reading / "rsync", "rsync")
    blocks = [(reading / "rsync" / name).stat().st_blocks for name in ("plain/0", "plain/1", "sparse")]
    expect(blocks[:2] == [0, 1] and blocks[2] < 100, f"an empty, a tiny and a sparse file take {blocks} blocks")


def _tar(source, writing, reading):
    """Tar fails if a file's ctime changes while it is read."""
    tar, archive = ("tar", "--format=posix", "--acls", "--xattrs", "--numeric-owner", "--sparse", "--warning=no-timestamp"), f"{source}.tar"
    _run(*tar, "-cf", archive, "-C", source, ".")
    (writing / "tar").mkdir()
    _run(*tar, "-xf", archive, "-C", writing / "tar")
    _expect_same(source, reading / "tar", "tar")
    _run(*tar, "-cf", archive, "-C", reading / "tar", ".")
    _run(*tar, "--compare", "-f", archive, "-C", source)


def _git(source, writing, reading):
    """Not as root, since git writes through descriptors of files that it has made read-only."""
    def git(top, *words):
        return _run(*AS_USER, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-C", top / "git", *words,
                    env={"PATH": os.environ["PATH"]})

    (writing / "git").mkdir()
    os.chown(writing / "git", USER, USER)
    git(writing, "init", "--template=")
    for step in (("cp", "-r", source / "plain", "."), ("mv", "plain", "moved"), ("truncate", "-s", "5", "moved/19")):
        _run(*AS_USER, *step, cwd=writing / "git")
        git(writing, "add", "--all")
        git(writing, "commit", "-m", step[0])
    git(writing, "gc", "--prune=now")
    git(writing, "checkout", "HEAD~2")
    git(reading, "fsck", "--full", "--strict")
    expect(not git(reading, "diff-files"), "git's index does not match what another mount sees")
    _run("diff", "-r", source / "plain", reading / "git/plain")


def _fio(source, writing, reading):
    jobs = ("--size=4m --verify=crc32c --verify_fatal=1 --verify_state_save=0 --end_fsync=1 "
            "--name=stream --rw=write --bs=1m "
            "--name=odd --rw=randwrite --bs=5003 "
            "--name=direct --rw=randwrite --bs=16k --direct=1 --ioengine=libaio --iodepth=16 "
            "--name=mapped --rw=randwrite --bs=16k --ioengine=mmap").split()
    _run("fio", f"--directory={writing}", *jobs)
    _run("fio", f"--directory={reading}", "--verify_only", *jobs)


def _use(server):
    source, writing, reading = _awkward_tree(server.work / "source"), server.mount("--acl"), server.mount("--acl", *NO_KERNEL_CACHE)
    for tool in (_rsync, _tar, _git, _fio):
        tool(source, writing, reading)
    server.add_bricks(len(server.bricks))
    totals = server.rebalance()
    expect(totals["files"] and not totals["failures"] + totals["skipped"], f"totals {totals}")
    for copy in ("rsync", "tar"):
        _expect_same(source, server.mount("--acl") / copy, f"after a rebalance, {copy}")
    _run("rm", "-r", *writing.iterdir())


def on_distribute(server):
    server.volume(bricks=2)
    _use(server)


def on_replicas(server):
    server.volume(bricks=3, shape=("replica", "3", "arbiter", "1"))
    _use(server)


if __name__ == "__main__":
    runner.check(sys.modules[__name__], seconds=600)
