#!/usr/bin/env python3
"""Three nodes, each with a daemon of one group and in a network namespace of its own, under stock clients."""
import contextlib
import itertools
import json
import os
import signal
import sys
import time
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from heals import OPTIONS, PATIENCE, _await_clients, _await_healed, _Writer
from lab import Node, eventually, eventually_done, expect, shell, succeeds
from scenarios import _digest, _fill
from set_moves import _each_file_is_on_one_set, _remove_first_set, _sets

SETTING = "features.cache-invalidation-timeout"


class _Group:
    """Grows a single daemon with a volume into three, and sends the server's commands to one of them."""

    def __init__(self, server, small_disk=False):
        server.cli("down")
        self.server, self.nodes = server, [Node(server, next(server.numbers)) for _ in range(3)]
        self.values, self.acknowledged = itertools.count(100), []
        first, *others = self.nodes
        if small_disk:
            others[-1].state.mkdir()
            shell("mount", "-t", "tmpfs", "-o", "size=64m,mode=700", "small", others[-1].state, check=True)
            (others[-1].state / "logs").symlink_to(server.work / "state/logs")
        first.mortar("up", "--host", first.host)
        self.ask(first)
        for node in others:
            node.mortar("up", "--host", node.host, "--join", first.state / "cluster.token", "--daemon")
            server.cli("peer", "probe", node.host)
        # Each pair of source and destination is on two nodes.
        server.bricks = [server.new_brick(self.nodes[place].host) for place in (0, 1, 2, 1, 2, 0)]
        server.cli("volume", "create", "v", "replica", "3", *server.bricks, "force")
        server.cli("volume", "set", "v", *itertools.chain(*OPTIONS.items()))
        server.cli("volume", "start", "v")
        server.cli("daemon", "add", *(node.host for node in others))

    def ask(self, node):
        self.server.try_cli = lambda *words: node.try_mortar("--mode=script", *words)

    def roles(self):
        done = self.server.try_cli("daemon", "list", "--json")
        return {row["host"]: row["role"] for row in json.loads(done.stdout).get("daemons", [])}

    def promote(self, node):
        """Returns another node, which takes the commands from now on."""
        eventually(lambda: sorted(self.roles().values()) == ["FOLLOWER", "FOLLOWER", "LEADER"], "the group is not whole", PATIENCE)
        eventually(lambda: not self.server.try_cli("daemon", "promote", node.host).returncode, "it did not take over", PATIENCE)
        other = self.nodes[self.nodes.index(node) - 1]
        self.ask(other)
        return other

    def change(self):
        """Returns the seconds until a setting is acknowledged, and then shown in a status."""
        start, value = time.monotonic(), str(next(self.values))
        eventually(lambda: not self.server.try_cli("volume", "set", "v", SETTING, value).returncode, "commands do not work", PATIENCE)
        self.acknowledged.append(value)
        expect(value in self.server.cli("volume", "get", "v", SETTING), "a setting was lost")
        return time.monotonic() - start

    def expect_every_setting(self):
        for node in self.nodes:
            self.ask(node)
            history = self.server.cli("volume", "history", "v")
            lost = [value for value in self.acknowledged if f"{SETTING} {value}" not in history]
            expect(not lost, f"{node.name} lacks the settings {lost}")


def _pid(node, program):
    return int((node.state / f"{program}.pid").read_text())


@contextlib.contextmanager
def _killed(node, programs=("mortard", "mortar-agent")):
    pids = [_pid(node, program) for program in programs]
    for pid in pids:
        os.kill(pid, signal.SIGKILL)
    yield
    eventually(lambda: not any(Path(f"/proc/{pid}").exists() for pid in pids), "a process did not die")
    node.mortar("up")


@contextlib.contextmanager
def _cut_off(node):
    """Its packets vanish, as behind a dead switch: nobody gets an error."""
    shell("ip", "link", "set", node.name, "nomaster", check=True)
    yield
    shell("ip", "link", "set", node.name, "master", "pool", check=True)


@contextlib.contextmanager
def _frozen(node):
    os.kill(_pid(node, "mortard"), signal.SIGSTOP)
    yield
    os.kill(_pid(node, "mortard"), signal.SIGCONT)


def _moved(server, leaving):
    status = server.try_cli("volume", "remove-brick", "v", *leaving, "status", "--json")
    return json.loads(status.stdout)["totals"]["files"] if status.returncode == 0 else 0


def _expect_minority(node):
    eventually(lambda: "nothing was changed" in node.try_mortar("volume", "set", "v", SETTING, "1").stderr, "a minority did not refuse", 30)
    status = node.try_mortar("volume", "status", "v")
    expect(status.returncode == 0 and node.host in status.stdout and "out of date" in status.stderr, f"a minority's status: {status}")


def group_loses_each_leader_during_a_drain(server):
    group = _Group(server)
    first, second, third = group.nodes
    root = server.mount(f"--volfile-server={second.host}", host=first.host)
    holder, rival = server.gfapi(host=first.host), server.gfapi(host=first.host)
    _fill(root, 300)
    held = {f"/held{n}": holder.open(f"/held{n}", os.O_CREAT | os.O_RDWR) for n in range(6)}
    for fd in held.values():
        holder.lock(fd, "write")
        holder.lease(fd, "shared")
    files, leaving = _digest(root), _sets(server)[0]
    writers = {name: _Writer(root / name) for name in ("busy0", "busy1")}
    server.cli("volume", "set", "v", "cluster.rebal-files-per-second", "1")
    server.cli("volume", "remove-brick", "v", *leaving, "start")

    def await_progress():
        before = _moved(server, leaving)
        eventually(lambda: _moved(server, leaving) > before, "the drain did not go on", PATIENCE)

    # With only its daemon gone, the drain goes on at once, and so do the commands on its node.
    for node, fault in ((first, lambda node: _killed(node, ["mortard"])), (second, _frozen)):
        group.promote(node)
        with fault(node):
            if node is first:
                group.ask(node)
            group.change()
            await_progress()
    for node, fault in ((third, _killed), (first, _cut_off), (second, _killed)):
        group.promote(node)
        with fault(node):
            group.change()
            if fault is _cut_off:
                _expect_minority(node)
            for writer in writers.values():
                writer.advance()
        _await_clients(server, 3)
        _await_healed(server)
        await_progress()

    written = {name: writer.finish() for name, writer in writers.items()}
    server.cli("volume", "reset", "v", "cluster.rebal-files-per-second")
    _await_healed(server)
    _remove_first_set(server)
    group.expect_every_setting()
    fresh = server.mount(host=third.host)
    expect(all((fresh / name).read_bytes() == content for name, content in written.items()), "an acknowledged write was lost")
    now = _digest(fresh)
    expect({name: now.get(name) for name in files} == files, "the files changed")
    eventually(lambda: _each_file_is_on_one_set(server, now), "the replicas differ", 30)
    for path, fd in held.items():
        opening = rival.begin("open", path, os.O_RDWR)
        eventually(lambda: holder.seen("recall", holder.gfid(path)), f"the lease on {path} was lost")
        holder.unlease(fd, "shared")
        eventually_done(opening, f"the lease on {path} was not returned", 10)
        expect(not succeeds(rival.lock, opening.result(), "write"), f"the lock on {path} was lost")


def group_member_returns_from_a_full_disk(server):
    group = _Group(server, small_disk=True)
    first, second, third = group.nodes
    group.promote(first)
    expect(shell("dd", "if=/dev/zero", f"of={third.state}/filler", "bs=4k").returncode, "the disk did not fill")
    group.ask(second)
    # A new leader starts a new file of the log.
    server.cli("daemon", "promote", second.host)
    group.change()
    eventually(lambda: group.roles()[third.host] == "FAILED", "a member without room counts as working", PATIENCE)
    (third.state / "filler").unlink()
    group.promote(first)
    with _killed(first, ["mortard"]):
        group.change()
    group.expect_every_setting()


def timed_failover(server):
    """A measurement for a quiet machine: prints the seconds from each loss of the leader until commands work again."""
    group = _Group(server)
    for fault in (_killed, _cut_off, _frozen):
        seconds = []
        for node in group.nodes * 2:
            group.promote(node)
            with fault(node):
                seconds.append(group.change())
            server.await_bricks()
        print(f"{fault.__name__.strip('_')}: {' '.join(f'{each:.1f}' for each in sorted(seconds))} s", flush=True)
    group.expect_every_setting()


if __name__ == "__main__":
    runner.check(sys.modules[__name__], seconds=480)
