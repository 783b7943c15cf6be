#!/usr/bin/env python3
"""Shows that the simulator finds bugs: plants each of these in turn, and runs seeds until one fails.

    mvn -q -Dquick -DskipTests -pl brick-agent -am package
    brick-agent/src/test/plant_bugs.py [--seeds FIRST-LAST] [WORD...]

Words pick the bugs whose description has one. Sources and classes stay as they are: a changed
copy of one class is compiled into a temporary directory.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

MODULE = Path(__file__).resolve().parents[2]
JAVA = Path(subprocess.check_output([MODULE.parent / "bin/find-java"], text=True).strip()).resolve()
CLASS_PATH = [MODULE / "target/test-classes", MODULE / "target/classes", MODULE / "target/lib/*"]
JVM_FLAGS = [
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "--enable-native-access=ALL-UNNAMED",
    "--add-opens=java.base/java.lang=ALL-UNNAMED",
    "-Djdk.trackAllThreads=false",
]


class Bug(NamedTuple):
    description: str
    source: str
    right: str
    wrong: str = ""
    test: str = ""  # For a bug that is too rare for seeds.


BUGS = [
    Bug("lock: a write lock ignores read locks", "lock/LockSet",
        "search.wanted().write ? reads.find(search) : null", "null"),
    Bug("lock: grants are not journalled", "lock/PosixCalls",
        "brick.journal(StateKeeper.Tag.LOCKS, table.file, change::write);"),
    Bug("lock: a release wakes no waiter", "lock/DescriptorTags", "turns.advance(table);"),
    Bug("lock: a graph switch finds no successor", "lock/DescriptorTags",
        "heirs.isEmpty() && !isLeftBehind(call, released, released.number())", "true"),
    Bug("lock: one without a descriptor never ends", "lock/DescriptorTags",
        "strays.watch(released.client(), table.file);"),
    Bug("lease: granted beside another's descriptor", "lease/LeaseRequests",
        "busy |= Access.ofOpen(descriptor.flags());"),
    Bug("lease: an open passes a shared lease", "lease/Access",
        "case Fop.Open open -> ofOpen(open.flags())", "case Fop.Open open -> READ"),
    Bug("lease: a recall is never purged", "lease/LeaseState",
        "metaLocks.whenOff(lease.file, () -> end(lease.file, lease::equals, this::purged));"),
    Bug("session: a reconnect does not hold the old session", "server/Sessions",
        "end(session, graceTime, true, false);", "end(session, Duration.ZERO, true, false);"),
    Bug("move: locks stay behind", "move/Switchover",
        "stack.export(image.file(), _ -> true)",
        "stack.export(image.file(), tag -> tag != StateKeeper.Tag.LOCKS)"),
    Bug("move: cache interest stays behind", "move/Switchover",
        "stack.export(image.file(), _ -> true)",
        "stack.export(image.file(), tag -> tag != StateKeeper.Tag.UPCALLS)"),
    Bug("move: waiters are not sent on", "move/Switchover",
        "waiting.forEach(parked -> migration.handOver(target, parked));"),
    Bug("move: the freeze does not wait for running writes", "move/Switchover",
        "free.stream().map(disk::whenIdle)", "free.stream().limit(0).map(disk::whenIdle)"),
    Bug("move: the last changes are not copied", "move/Cargo", "copyChanges(frozen);"),
    Bug("move: a restarted source does not freeze files in doubt", "move/MoveRecovery",
        "here.stream().filter(doubtful::contains).toList()", "List.of()"),
    Bug("move: the destination does not journal what it takes", "move/Landing",
        "parts.journal().snapshot(file);"),
    Bug("move: the staged copy is not synced", "move/StagedCopies", "staging.sync(files);"),
    Bug("move: the install is not synced", "move/Landing", "parts.disk().syncNames(installed);"),
    Bug("move: a restart does not sync what it finds", "move/MoveRecovery",
        "parts.disk().syncAll();"),
    Bug("move: a replay leaves a stale forwarding entry", "move/InterruptedCommits",
        "parts.threads().run(forwarding::forgetRecent);"),
    Bug("move: a lost release is never made good", "migration/MigrationLayer",
        "orphans.watch(client);"),
    Bug("move: any brick passes an expiry on", "migration/MigrationLayer",
        "call.xdata().has(Owners.EXPIRED)", "false"),
    Bug("move: a broken link's calls still run", "brick/PeerEndpoint",
        "relayed.greeted(Greeting.read(in));"),
    Bug("sets: a promise is not recorded", "move/Arrival",
        "promise.record(parts, log)", "noFailures()"),
    Bug("sets: the leader decides after it has been asked", "move/Decisions",
        "close(move); return unrecorded(", "return unrecorded(", test="CutShortTest"),
]


def planted(bug: Bug) -> str:
    source = (MODULE / f"src/main/java/io/mortar/agent/{bug.source}.java").read_text()
    pattern = r"\s*".join(map(re.escape, re.findall(r"\w+|\S", bug.right)))
    changed, places = re.subn(pattern, lambda _: bug.wrong, source)
    if places != 1:
        sys.exit(f"{bug.source} has `{bug.right}` {places} times; bring this script up to date")
    return changed


def first_violation(bug: Bug, seeds: str) -> str | None:
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, Path(bug.source).name + ".java")
        source.write_text(planted(bug))
        path = ["-cp", os.pathsep.join(map(str, [scratch, *CLASS_PATH]))]
        quick = [f"-J{flag}" for flag in JVM_FLAGS[:2]]
        javac = JAVA.with_name("javac")
        subprocess.run([javac, *quick, *path, "-d", scratch, source], check=True)
        main = "io.mortar.agent.simulation.Campaign"
        run = subprocess.run(
            [JAVA, *JVM_FLAGS, *path, main, seeds], stdout=subprocess.PIPE, text=True
        )
    found = re.search(r"^seed \d+ violates \w+", run.stdout, re.MULTILINE)
    return found[0] if found else None


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--seeds", default="1-20000")
    parser.add_argument("words", nargs="*", default=[""])
    arguments = parser.parse_args()
    missed = 0
    for bug in BUGS:
        if not any(word in bug.description for word in arguments.words):
            continue
        if bug.test:
            planted(bug)
            print(f"{bug.description:58} left to {bug.test}", flush=True)
            continue
        violation = first_violation(bug, arguments.seeds)
        missed += violation is None
        print(f"{bug.description:58} {violation or 'NOT FOUND'}", flush=True)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
