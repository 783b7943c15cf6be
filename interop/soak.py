#!/usr/bin/env python3
"""Stock clients write, lock and lease while bricks are added and drained and processes are killed."""
import argparse
import json
import os
import random
import signal
import sys
import time
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from footprint import Footprint, open_files
from lab import UNCACHED, Client, Unmet, eventually, expect
from workloads import Leaser, Locker, Trial, Writer

# The limit stretches a task over seconds, so that a kill falls inside it.
OPTIONS = {**UNCACHED, "features.leases": "on", "cluster.rebal-files-per-second": "15"}
RECONNECT_SECONDS = 5  # stock clients retry every 3 s
MEASURED_ROUNDS_MIN = 3


class Cluster:
    """The daemon, an agent that serves volfiles, and two nodes that have a brick each between rounds."""

    def __init__(self, server, trial):
        self.server, self.trial, self.dice = server, trial, trial.dice("faults")
        self.nodes = {"agent 1": server.add_node(), "agent 2": server.add_node()}
        self.pid_files = {"daemon": server.pid_file, "volfile agent": server.pid_file.with_name("mortar-agent.pid"),
                          **{name: node.state / "mortar-agent.pid" for name, node in self.nodes.items()}}
        server.volume(host=self.nodes["agent 1"].host, options=OPTIONS)
        server.add_bricks(host=self.nodes["agent 2"].host)

    def pid(self, name):
        return int(self.pid_files[name].read_text())

    def has_let_go(self, brick):
        time.sleep(0.5)
        self.trial.check()
        return not any(file.startswith(_folder(brick)) for name in self.nodes for file in open_files(self.pid(name)))

    def kill(self, name):
        self.trial.note(f"kill {name}")
        pid = self.pid(name)
        with self.trial.outage(name in self.nodes):
            os.kill(pid, signal.SIGKILL)
            eventually(lambda: not Path(f"/proc/{pid}").exists(), f"{name} did not die")
            time.sleep(self.dice.uniform(0, 2))
            if name in self.nodes:
                self.nodes[name].mortar("up")
            else:
                self.server.up()
            self.server.await_bricks()
            time.sleep(RECONNECT_SECONDS)
        self.trial.count(f"kills of {name}")

    def run_task(self, words, victim):
        self.trial.note(" ".join(words))
        self.server.cli("volume", *words, "start")
        time.sleep(self.dice.uniform(0, 2))
        if victim:
            self.kill(victim)
        totals = self.server.await_task(*words, seconds=180)
        expect(not totals["failures"], f"{words[0]} failed for files: {self.server.cli('volume', *words, 'failures')}")
        self.trial.count("files moved", totals["files"])

    def replace_oldest_brick(self, victims, leasers):
        """The rebalance takes files across the nodes."""
        leaving = self.server.bricks[0]
        self.trial.note("add-brick")
        self.server.add_bricks(host=leaving.split(":")[0])
        self.run_task(("rebalance", "v"), next(victims))
        self.run_task(("remove-brick", "v", leaving), next(victims))
        self.trial.note("commit")
        self.server.cli("volume", "remove-brick", "v", leaving, "commit")
        self.server.bricks.remove(leaving)
        for leaser in leasers:
            leaser.relieve(self.server.gfapi)
        eventually(lambda: self.has_let_go(leaving), "the removed brick did not stop once its clients had switched", 150)
        self.trial.count("bricks added and drained")


def _folder(brick):
    return brick.split(":")[1] + "/"


def _shuffled_for_ever(dice, choices):
    while True:
        yield from dice.sample(choices, len(choices))


def _workloads(server, trial):
    fuse = [Client("fuse", str(server.mount("--direct-io-mode=enable"))) for _ in range(2)]
    gfapi = [server.gfapi() for _ in range(2)]
    return [Writer(trial, "fuse-writer", fuse[0], gfapi[1]), Writer(trial, "gfapi-writer", gfapi[0], fuse[1]),
            *(Locker(trial, f"locker{n}", *pair) for n, pair in enumerate([fuse, gfapi, *zip(fuse, gfapi)] * 2)),
            *(Leaser(trial, f"leaser{n}", server.gfapi(), breaker) for n, breaker in enumerate([*fuse, gfapi[0]]))]


def soak(server):
    settings = json.loads(os.environ["SOAK"])
    trial, seconds = Trial(settings["seed"]), settings["minutes"] * 60
    cluster = Cluster(server, trial)
    workloads = _workloads(server, trial)
    leasers = [workload for workload in workloads if isinstance(workload, Leaser)]
    # A restart would hide a leak, so after the first third only one agent is still killed.
    footprints = [Footprint(name) for name in cluster.pid_files if name != "agent 2"]
    with trial.running(workloads):
        victims = _shuffled_for_ever(cluster.dice, list(cluster.pid_files))
        while trial.elapsed() < seconds / 3:
            cluster.replace_oldest_brick(victims, leasers)
            trial.check()
        victims = _shuffled_for_ever(cluster.dice, ["agent 2", None, None])
        while trial.elapsed() < seconds or len(footprints[0].samples) < MEASURED_ROUNDS_MIN:
            cluster.replace_oldest_brick(victims, leasers)
            trial.check()
            for footprint in footprints:
                trial.note(footprint.measure(cluster.pid(footprint.name), tuple(map(_folder, server.bricks))))
    newcomer = server.fuse()
    for workload in workloads:
        workload.audit(newcomer)
    for kind in ("lock", "lease"):
        left = server.xml("volume", kind, "v", "list")
        expect(left.find(".//path") is None, f"a {kind} outlived its return: {server.cli('volume', kind, 'v', 'list')}")
    print(*trial.summary(), *(footprint.summary() for footprint in footprints), sep="\n", flush=True)
    if leaks := [leak for footprint in footprints for leak in footprint.leaks()]:
        raise Unmet("; ".join(leaks))


def _main():
    runner.run_inside(sys.modules[__name__])
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("minutes", nargs="?", type=float, default=20, help="the last round is finished; default 20")
    parser.add_argument("--seed", type=int, default=random.randrange(1 << 32), help="fixes the choices, not their timing")
    parser.add_argument("--keep", action="store_true", help="keep the bricks and logs")
    options = parser.parse_args()
    os.environ["SOAK"] = json.dumps(vars(options))
    print(f"seed {options.seed}", flush=True)
    outcome = runner.run_isolated("mortar", "soak", int(options.minutes * 60) + 900, options.keep)
    print(f"FAIL soak: {outcome['problem']}" if "problem" in outcome else "ok   soak")
    sys.exit("problem" in outcome)


if __name__ == "__main__":
    _main()
