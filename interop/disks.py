#!/usr/bin/env python3
"""A brick, an agent's state directory and the daemons' stores on disks that fill up or turn read-only."""
import contextlib
import errno
import os
import shutil
import signal
import sys
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from group import _Group
from lab import UNCACHED, Node, eventually, expect, shell, succeeds
from scenarios import _digest, _fill


def _own_disk(folder, size):
    """Moves a directory that is not in use onto a small file system."""
    folder.mkdir(exist_ok=True)
    aside = folder.rename(folder.with_name("aside"))
    folder.mkdir()
    shell("mount", "-t", "tmpfs", "-o", f"size={size},mode=755", "tmpfs", folder, check=True)
    shutil.copytree(aside, folder, dirs_exist_ok=True)
    shutil.rmtree(aside)


def _fill_up(folder):
    with open(folder / "ballast", "ab", buffering=0) as ballast, contextlib.suppress(OSError):
        while ballast.write(bytes(4096)):
            pass
    for log in (log for log in folder.glob("logs/*.log") if log.stat().st_dev == folder.stat().st_dev):
        with open(log, "ab", buffering=0) as last_page, contextlib.suppress(OSError):
            while last_page.write(b"\n"):
                pass


@contextlib.contextmanager
def _full(folder):
    _fill_up(folder)
    yield
    (folder / "ballast").unlink()


@contextlib.contextmanager
def _read_only(folder):
    """Nothing on it may be open for writing."""
    eventually(lambda: shell("mount", "-o", "remount,ro", folder).returncode == 0, f"{folder} stays busy")
    yield
    shell("mount", "-o", "remount,rw", folder, check=True)


def _kill(pid_file):
    pid = int(pid_file.read_text())
    os.kill(pid, signal.SIGKILL)
    eventually(lambda: not Path(f"/proc/{pid}").exists(), "the process did not die")


def _fails(code, call, *args):
    try:
        call(*args)
    except OSError as error:
        return expect(error.errno == code, f"{args} failed with {error}, not {os.strerror(code)}")
    expect(False, f"{args} did not fail")


def _refused(server, cause, *words):
    done = server.try_cli(*words)
    expect(done.returncode and len(done.stderr.splitlines()) == 1 and cause in done.stderr, f"`{' '.join(words)}` gave {done}")


def _works(call, *args):
    with contextlib.suppress(OSError):
        call(*args)
        return True


def _churn(holder, fd):
    """Fills the journal's segment twice."""
    for turn in range(2000):
        holder.lock(fd, "unlock" if turn % 2 else "write", 0, 10)


def _on_small_state_disk(server):
    server.cli("down")
    state = server.work / "state"
    _own_disk(state, "24m")
    server.up()
    server.volume(options=UNCACHED)
    return state


def brick_disk(server):
    server.bricks = [server.new_brick()]
    folder = Path(server.bricks[0].split(":")[1])
    shell("mount", "-t", "tmpfs", "-o", "size=8m,nr_inodes=2000", "tmpfs", folder, check=True)
    server.cli("volume", "create", "v", *server.bricks)
    server.cli("volume", "set", "v", *(word for option in UNCACHED.items() for word in option))
    server.cli("volume", "start", "v")
    client, block, size = server.gfapi(), "0123456789" * 10_000, 0
    client.put("/spare", block * 10)
    fd = client.open("/f", os.O_CREAT | os.O_RDWR)
    with contextlib.suppress(OSError):
        while True:
            size += client.write(fd, block[size % 10:], size)
    _fails(errno.ENOSPC, client.write, fd, block, size)
    content = (block * 100)[:size]
    expect((folder / "f").read_text().startswith(content), "acknowledged writes were lost")
    client.unlink("/spare")
    eventually(lambda: _works(client.write, fd, block, size), "writes do not resume when there is room")
    content += block

    root, made = server.mount(), []
    with contextlib.suppress(OSError):
        while True:
            (root / f"n{len(made)}").mkdir()
            made.append(f"n{len(made)}")
    _fails(errno.ENOSPC, (root / "one more").mkdir)
    expect(sorted(os.listdir(folder)) == sorted([".glusterfs", "f", *made]), "a refused mkdir left something, or one was lost")
    for name in made:
        (root / name).rmdir()

    _kill(server.work / "state/mortar-agent.pid")
    with _read_only(folder):
        server.up()
        server.await_bricks()
        root = server.mount()
        expect((root / "f").read_text() == content, "the read-only brick does not serve its file")
        _fails(errno.EROFS, (root / "new").write_text, "new")
    (root / "new").write_text("new")
    expect((root / "f").read_text() == content, "the file changed")


def state_disk_full(server):
    """The journal turns over while there is no room, and each process starts without any."""
    state = _on_small_state_disk(server)
    holder, note = server.gfapi(), "volume set v user.note".split()
    fd = holder.open("/f", os.O_CREAT | os.O_RDWR)
    server.cli(*note, "acknowledged")
    with _full(state):
        _refused(server, "No space left", *note, "refused")
        _churn(holder, fd)
        holder.lock(fd, "write", 10, 10)
        expect("acknowledged" in server.cli("volume", "info", "v"), "the configuration cannot be read")
        _kill(state / "mortar-agent.pid")
        _kill(server.pid_file)
        _refused(server, "No space left", "up")
        _fill_up(state)  # with no room to log the cause either
        _refused(server, "No space left", "up")
    server.up()
    server.await_bricks()
    expect("acknowledged" in server.cli("volume", "info", "v"), "an acknowledged change was lost, or a refused one made")
    rival = server.gfapi()
    theirs = rival.open("/f", os.O_RDWR)
    expect(not succeeds(rival.lock, theirs, "write", 10, 10), "a lock that was granted on the full disk was lost")
    expect(succeeds(rival.lock, theirs, "write", 0, 10), "a lock that was freed on the full disk came back")
    with _full(state):
        _refused(server, "No space left", *note, "refused")
    server.cli(*note, "resumed")


def state_disk_read_only(server):
    state = _on_small_state_disk(server)
    holder = server.gfapi()
    fd, agent = holder.open("/f", os.O_CREAT | os.O_RDWR), state / "agent"
    warns = lambda: "would not survive a restart" in server.cli("volume", "status", "v")
    # The journal's open segment keeps the file system from being remounted.
    shell("mount", "--bind", "-o", "ro", agent, agent, check=True)
    _churn(holder, fd)
    eventually(warns, "the status does not warn of the journal")
    server.cli("volume", "set", "v", "features.leases", "on")
    holder.lock(fd, "write")
    shell("umount", agent, check=True)
    eventually(lambda: not warns(), "the journal was not written anew", 30)
    eventually(lambda: _works(holder.lease, fd, "shared"), "the agent did not catch up with the option", 30)
    holder.unlease(fd, "shared")
    _kill(state / "mortar-agent.pid")
    _kill(server.pid_file)
    with _read_only(state):
        _refused(server, "ead-only file system", "up")
    server.up()
    server.await_bricks()
    rival = server.gfapi()
    expect(not succeeds(rival.lock, rival.open("/f", os.O_RDWR), "write"), "the lock was lost")


def _node_with_small_state_disk(server):
    node = Node(server, next(server.numbers))
    _own_disk(node.state, "8m")
    node.mortar("up", "--host", node.host, "--join", server.work / "state/cluster.token")
    server.cli("peer", "probe", node.host)
    return node


def rebalance_waits_for_a_full_volfile_server(server):
    """The node has no brick, but its client would not hear of the new one."""
    node = _node_with_small_state_disk(server)
    server.volume(options=UNCACHED)
    root = server.mount(host=node.host)
    _fill(root, 20)
    files = _digest(root)
    with _full(node.state):
        server.add_bricks()
        server.cli("volume", "rebalance", "v", "start")
        eventually(lambda: f"Node {node.host} is behind" in server.cli("volume", "rebalance", "v", "status"), "the task did not wait")
        expect(_digest(root) == files, "the files changed")
    expect(server.await_task("rebalance", "v")["files"], "no file moved")
    expect(_digest(root) == files, "the files changed")


def drain_from_full_state_disk(server):
    """The source's agent can record neither its moves nor a new configuration."""
    node = _node_with_small_state_disk(server)
    server.volume(host=node.host, options={**UNCACHED, "cluster.rebal-files-per-second": "1"})
    root, holder, drain = server.mount(), server.gfapi(), ("remove-brick", "v", server.bricks[0])
    _fill(root, 7)
    holder.lock(holder.open("/held", os.O_CREAT | os.O_RDWR), "write")
    files = _digest(root)
    server.add_bricks(host=server.add_node().host)
    server.cli("volume", *drain, "start")
    with _full(node.state):
        server.await_task(*drain)
        expect("No space left" in server.cli("volume", *drain, "failures"), "the drain does not say why files stayed")
        _refused(server, "No space left", "volume", *drain, "commit")
        server.cli("volume", "reset", "v", "cluster.rebal-files-per-second")
        expect("cannot store the configuration" in server.cli("volume", "status", "v"), "the status does not say what is wrong")
        expect(_digest(root) == files, "the files changed")
    server.await_bricks()
    server.cli("volume", *drain, "start", "--wait")
    server.cli("volume", *drain, "commit")
    expect(_digest(server.mount()) == files, "the files changed")
    rival = server.gfapi()
    expect(not succeeds(rival.lock, rival.open("/held", os.O_RDWR), "write"), "the lock was lost")


def group_leader_disk_full(server):
    """The others take over, and it catches up by itself once it has room."""
    group = _Group(server, small_disk=True)
    leader = group.nodes[-1]
    group.promote(leader)
    with _full(leader.state):
        for _ in range(3):
            group.change()
    group.promote(leader)
    group.change()
    group.expect_every_setting()


if __name__ == "__main__":
    runner.check(sys.modules[__name__], seconds=480)
