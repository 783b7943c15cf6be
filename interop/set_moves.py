#!/usr/bin/env python3
"""Files move between replica sets under stock clients, and the replicas stay equal."""
import itertools
import os
import random
import signal
import sys
import time
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from lab import UNCACHED, eventually, expect
from moves import NO_KERNEL_CACHE, _held_then_freed, _locked, _meanwhile
from scenarios import _digest, _fill


def _sets(server):
    return [server.bricks[first:first + 3] for first in range(0, len(server.bricks), 3)]


def _on_brick(brick):
    """Its data files' digests."""
    top = Path(brick.split(":")[1])
    return {name: digest for name, digest in _digest(top).items()
            if not name.startswith(".glusterfs") and (top / name).stat().st_mode & 0o7777 != 0o1000}


def _each_file_is_on_one_set(server, files, data_bricks=3):
    found = []
    for bricks in _sets(server):
        copies = [_on_brick(brick) for brick in bricks]
        if any(copy.keys() != copies[0].keys() for copy in copies) or any(copy != copies[0] for copy in copies[:data_bricks]):
            return False
        found += copies[0].items()
    return sorted(found) == sorted(files.items())


def _remove_first_set(server):
    leaving = _sets(server)[0]
    totals = server.await_task("remove-brick", "v", *leaving, seconds=100)
    expect(totals["files"] and not totals["failures"] + totals["skipped"], f"totals {totals}")
    server.cli("volume", "remove-brick", "v", *leaving, "commit")
    del server.bricks[:3]


def sets_grow_and_shrink_under_clients(server):
    server.volume(bricks=3, shape=("replica", "3", "arbiter", "1"), options=UNCACHED)
    root, holder = server.mount(*NO_KERNEL_CACHE), server.gfapi()
    _fill(root, 60)
    os.link(root / "d1/é 1.bin", root / "d2/hard")
    before, fd, turns = _digest(root), _locked(holder, "/held"), itertools.count()
    ring, log = itertools.cycle(before), os.open(root / "log", os.O_CREAT | os.O_WRONLY)
    names = sorted(os.listdir(root / "d3"))

    def write():
        turn = next(turns)
        os.pwrite(log, b"%08d" % turn, turn * 8)

    def look():
        os.stat(root / next(ring))
        expect(sorted(os.listdir(root / "d3")) == names, "a listing missed a file or showed one twice")
    with _meanwhile(write, look):
        server.add_bricks(3)
        totals = server.rebalance()
        expect(totals["files"] and not totals["failures"], f"totals {totals}")
        refusal = server.try_cli("volume", "remove-brick", "v", server.bricks[0], "start")
        expect(refusal.returncode and "leave together" in refusal.stderr, f"part of a set was drained: {refusal}")
        server.cli("volume", "remove-brick", "v", *_sets(server)[0], "start")
        _remove_first_set(server)
    os.close(log)
    _held_then_freed(server, holder, fd, "/held")
    again = server.mount()
    expect((again / "log").read_bytes() == b"".join(b"%08d" % n for n in range(next(turns))), "a write was lost")
    after = _digest(again)
    expect(before.items() <= after.items() and len(after) == len(before) + 2, "the files changed")
    expect(_each_file_is_on_one_set(server, after, data_bricks=2), "the replicas differ")


def sets_drain_while_nodes_die(server):
    nodes, dice = [server.add_node() for _ in range(3)], random.Random(7)
    # Each pair of source and destination is on two nodes.
    server.bricks = [server.new_brick(nodes[place].host) for place in (0, 1, 2, 1, 2, 0)]
    server.cli("volume", "create", "v", "replica", "3", *server.bricks, "force")
    server.cli("volume", "set", "v", "cluster.rebal-files-per-second", "5", *itertools.chain(*UNCACHED.items()))
    server.cli("volume", "start", "v")
    root, holder = server.mount(), server.gfapi()
    _fill(root, 120)
    held = {f"/held{n}": _locked(holder, f"/held{n}") for n in range(4)}
    files, leaving = _digest(root), _sets(server)[0]
    server.cli("volume", "remove-brick", "v", *leaving, "start")
    for node in (*nodes, None):
        arrived = len(_on_brick_names(server.bricks[3]))
        eventually(lambda: len(_on_brick_names(server.bricks[3])) > arrived, "the drain did not go on", 60)
        time.sleep(dice.uniform(0, 0.2))
        if node:
            os.kill(node.pid(), signal.SIGKILL)
            node.mortar("up")
        else:
            server.kill_control_plane()
            server.up()
    server.cli("volume", "reset", "v", "cluster.rebal-files-per-second")
    _remove_first_set(server)
    eventually(lambda: _each_file_is_on_one_set(server, files), "the replicas differ", 30)
    expect(_digest(server.mount()) == files, "the files changed")
    for path, fd in held.items():
        _held_then_freed(server, holder, fd, path)


def _on_brick_names(brick):
    top = Path(brick.split(":")[1])
    return [name for folder in top.glob("d*") for name in os.listdir(folder)]


if __name__ == "__main__":
    runner.check(sys.modules[__name__])
