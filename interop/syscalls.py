#!/usr/bin/env python3
"""Seeded sequences of system calls by several users, on a FUSE mount and on a local directory: both must answer alike."""
import contextlib
import ctypes
import errno
import os
import random
import stat
import sys

sys.dont_write_bytecode = True
import runner
from lab import expect

SEEDS, STEPS = range(int(os.environ.get("SEEDS", 3))), 250
ROOT = (0, 0, [])
USERS = (ROOT, (1001, 1001, [2000]), (1002, 1002, [2000]), (1003, 1003, []))
MODES = (0o777, 0o777, 0o755, 0o770, 0o666, 0o644, 0o600, 0o444, 0o311, 0o1777, 0o2777, 0o4777, 0o6777)
OPEN_FLAGS = (os.O_RDONLY, os.O_WRONLY | os.O_TRUNC, os.O_RDWR | os.O_CREAT, os.O_WRONLY | os.O_CREAT | os.O_EXCL)
PUNCH_HOLE = 3
NAMES = ("a", "b", "c", "d", "n" * 255)


@contextlib.contextmanager
def _as(uid, gid, groups):
    os.setgroups(groups)
    os.setegid(gid)
    os.seteuid(uid)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)


def _opened(path, flags):
    return open(os.open(path, flags | os.O_NONBLOCK | os.O_NOFOLLOW), "r+b", buffering=0)


def _open(path, flags, mode):
    os.close(os.open(path, flags | os.O_NONBLOCK | os.O_NOFOLLOW, mode))


def _write(path, flags, offset):
    with _opened(path, os.O_WRONLY | flags) as file:
        return os.pwrite(file.fileno(), b"data", offset)


def _allocate(path, size):
    with _opened(path, os.O_WRONLY) as file:
        os.posix_fallocate(file.fileno(), 0, size)


def _punch(path, size):
    with _opened(path, os.O_WRONLY) as file:
        return ctypes.CDLL(None).fallocate(file.fileno(), PUNCH_HOLE, ctypes.c_long(1), ctypes.c_long(size))


def _use_unlinked(path):
    with _opened(path, os.O_RDWR) as file:
        os.unlink(path)
        os.pwrite(file.fileno(), b"late", 1)
        return os.pread(file.fileno(), 8, 0), os.fstat(file.fileno()).st_nlink


def _list(path):
    return sorted(os.listdir(path))


def _step(chance, tree):
    """A call and its arguments. Most new names are in a directory that exists, and most old ones exist."""
    pick = chance.choice
    folders = [path for path, file in tree.items() if stat.S_ISDIR(file["mode"]) and path.count("/") < 3]
    new = f"{pick(folders)}/{pick(NAMES)}"
    old, mode, size = pick([new, *list(tree)[1:]]), pick(MODES), pick((1, 3, 5000))
    return pick((
        (os.mkdir, new, mode), (_open, new, os.O_CREAT | os.O_WRONLY, mode), (_open, old, pick(OPEN_FLAGS), mode),
        (os.mknod, new, pick((stat.S_IFIFO, stat.S_IFSOCK, stat.S_IFREG)) | mode), (os.symlink, "nowhere", new),
        (os.link, old, new), (os.rename, old, new), (os.rename, old, new), (os.unlink, old), (os.rmdir, old), (_list, old),
        (os.chmod, old, mode), (os.lchown, old, pick((-1, 1001, 1002)), pick((-1, 1001, 2000))),
        (os.utime, old, pick((None, (size, size)))), (os.truncate, old, size),
        (_write, old, pick((0, os.O_APPEND)), size), (_allocate, old, size), (_punch, old, size), (_use_unlinked, old),
        (os.setxattr, old, "user.x", bytes(size % 3), pick((0, os.XATTR_CREATE, os.XATTR_REPLACE))),
        (os.getxattr, old, "user.x"), (os.removexattr, old, "user.x")))


def _paths(step):
    return [argument for argument in step[1:] if str(argument).startswith("./")]


def _answer(top, user, call, *arguments):
    os.chdir(top)
    try:
        with _as(*user):
            return call(*arguments)
    except OSError as error:
        return errno.errorcode[error.errno]


def _describe(path):
    status = os.lstat(path)
    file = {"mode": status.st_mode, "owner": (status.st_uid, status.st_gid),
            "xattrs": {name: os.getxattr(path, name) for name in os.listxattr(path, follow_symlinks=False) if name.startswith("user.")}}
    if not stat.S_ISDIR(status.st_mode):
        file |= {"links": status.st_nlink, "size": status.st_size}
    if stat.S_ISREG(status.st_mode):
        with open(path, "rb") as content:
            file["content"] = content.read()
    return file


def _tree(top):
    os.chdir(top)
    paths = ["."] + sorted(f"{folder}/{name}" for folder, folders, files in os.walk(".") for name in folders + files)
    return {path: _describe(path) for path in paths}


def _replay(seed, local, mounted):
    chance = random.Random(seed)
    for top in (local, mounted):
        top.mkdir()
        top.chmod(0o777)
    for number in range(STEPS):
        tree = _tree(local)
        user, step = chance.choice(USERS), _step(chance, tree)
        # A stock client lists a directory before it removes or replaces it, in a way that no brick can tell from a user's listing.
        if step[0] in (os.rmdir, os.rename) and _answer(local, user, _list, step[-1]) == "EACCES":
            continue
        where = f"seed {seed}, step {number}, {step[0].__name__}{step[1:]} by {user[0]}".replace(NAMES[-1], "n...")
        wanted, got = (_answer(top, user, *step) for top in (local, mounted))
        expect(got == wanted, f"{where} gave {got}, not {wanted}")
        for path in _paths(step):
            wanted, got = (_answer(top, ROOT, _describe, path) for top in (local, mounted))
            expect(got == wanted, f"after {where}, there is {got!s:.200}, not {wanted!s:.200}")
    expect(_tree(mounted) == _tree(local), f"seed {seed} ends with different trees")


def _compare(server, **shape):
    server.volume(**shape, options={"performance.stat-prefetch": "off"})
    mount = server.mount("--entry-timeout=0", "--attribute-timeout=0")
    os.umask(0)
    for seed in SEEDS:
        _replay(seed, server.work / f"local{seed}", mount / str(seed))
    return mount


def on_distribute(server):
    _compare(server, bricks=2)


def on_replicas(server):
    """If the replicas' times differ, a file seems to change from one stat to the next."""
    mount = _compare(server, bricks=3, shape=("replica", "3", "arbiter", "1"))
    for path in _tree(mount):
        times = {os.getxattr(f"{brick.split(':')[1]}/{path}", "trusted.glusterfs.mdata", follow_symlinks=False) for brick in server.bricks}
        expect(len(times) == 1, f"the replicas disagree on the times of {path}")


if __name__ == "__main__":
    runner.check(sys.modules[__name__])
