#!/usr/bin/env python3
"""What stock clients see while a rebalance or a drain is under way. These use commands that only Mortar has."""
import concurrent.futures
import itertools
import json
import os
import sys
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from lab import eventually, expect, shell

SLOW = {"rebal-files-per-second": "1"}


def _tree(root):
    return sorted(os.path.relpath(os.path.join(folder, name), root)
                  for folder, folders, files in os.walk(root) for name in folders + files)


def _plant(root, width, depth):
    for names in itertools.product(range(width), repeat=depth):
        root.joinpath(*(f"d{name}" for name in names)).mkdir(parents=True)
    for name in range(width):
        (root / f"d{name}/file").write_text("data")
    return _tree(root)


def _expect_tree(root, wanted):
    found = _tree(root)
    expect(found == wanted, f"{len(found)} names are listed, not {len(wanted)}; missing: {sorted({*wanted} - {*found})[:3]}")


def _folder(brick):
    return Path(brick.split(":")[1])


def _has_range(folder):
    return "trusted.glusterfs.dht" in os.listxattr(folder) and any(os.getxattr(folder, "trusted.glusterfs.dht")[8:])


def _halt_midway(server, task, verb):
    server.volume(options=SLOW)
    wanted = _plant(server.mount(), 9, 3)
    server.add_bricks()
    new, words = _folder(server.bricks[-1]), task(server)
    server.cli("volume", *words, "start")
    eventually(lambda: _has_range(new), "the root's layout did not change", 30)
    server.cli("volume", *words, verb)
    expect(not all((new / name).exists() for name in wanted if not name.endswith("file")), "the walk was over too soon")
    fresh = server.mount()
    _expect_tree(fresh, wanted)
    for name in range(9):
        (fresh / f"d{name}/new").mkdir()
        (fresh / f"d{name}/new/file").write_text("data")
    wanted = sorted(wanted + [f"d{name}/{new}" for name in range(9) for new in ("new", "new/file")])
    server.cli("volume", "reset", "v", *SLOW)
    server.cli("volume", *words, "resume", "--wait")
    return wanted


def listing_in_a_paused_rebalance(server):
    wanted = _halt_midway(server, lambda _: ("rebalance", "v"), "pause")
    _expect_tree(server.mount(), wanted)


def listing_in_a_stopped_replacement(server):
    wanted = _halt_midway(server, lambda server: ("remove-brick", "v", server.bricks[0]), "stop")
    server.cli("volume", "remove-brick", "v", server.bricks[0], "commit")
    _expect_tree(server.mount(), wanted)


def listing_beside_mkdirs_during_a_drain(server):
    server.volume(bricks=2)
    root, other = server.mount(), server.mount()
    (root / "still").mkdir()
    (root / "busy").mkdir()
    wanted = _plant(root / "still", 6, 3)
    server.add_bricks()
    made = []

    def churn():
        while not drain.done():
            made.append(f"d{len(made)}")
            (other / "busy" / made[-1]).mkdir()
            (other / "busy/passing").mkdir()
            (other / "busy/passing").rmdir()
            concurrent.futures.wait([drain], 0.05)
    with concurrent.futures.ThreadPoolExecutor() as threads:
        drain = threads.submit(server.drain, server.bricks[0], seconds=90)
        churning = threads.submit(churn)
        while not drain.done():
            _expect_tree(root / "still", wanted)
        churning.result()
    expect(not drain.result()["failures"], f"totals {drain.result()}")
    server.cli("volume", "remove-brick", "v", server.bricks[0], "commit")
    _expect_tree(server.mount() / "busy", sorted(made))


def drain_waits_for_room(server):
    server.volume()
    root, data = server.mount(), os.urandom(12 << 20)
    (root / "large").write_bytes(data)
    small = server.new_brick()
    shell("mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", _folder(small), check=True)
    ballast = _folder(small) / "ballast"
    ballast.write_bytes(bytes(24 << 20))
    server.cli("volume", "add-brick", "v", f"{small}/brick", "force")
    task = ("volume", "remove-brick", "v", server.bricks[0])
    server.cli(*task, "start")
    eventually(lambda: "room for /large" in (json.loads(server.cli(*task, "status", "--json")).get("problem") or ""),
               "the status does not say that the drain waits for room", 40)
    ballast.unlink()
    server.cli(*task, "status", "--wait")
    server.cli(*task, "commit")
    expect((server.mount() / "large").read_bytes() == data, "the file changed")


if __name__ == "__main__":
    runner.check(sys.modules[__name__])
