#!/usr/bin/env python3
"""Mortar, linked as `gluster`, before the tools that were written for GlusterFS."""
import concurrent.futures
import json
import os
import re
import sys
import xml.etree.ElementTree as xml
from pathlib import Path

sys.dont_write_bytecode = True
import likeness
import runner
import transcript
from lab import expect, shell

SECONDS = 400
ANSIBLE = Path(__file__).resolve().with_name("ansible")


def _link_as_gluster(server):
    folder = server.work / "bin"
    folder.mkdir()
    (folder / "gluster").symlink_to(server.program)
    os.environ["PATH"] = f"{folder}:{os.environ['PATH']}"


def output_is_glusters(server):
    with concurrent.futures.ThreadPoolExecutor() as threads:
        stock = threads.submit(runner.run_isolated, "glusterfs", "record", SECONDS, script=transcript.__file__)
        ours = transcript.record(server)
    expect("value" in stock.result(), f"GlusterFS itself: {stock.result().get('problem')}")
    problems = likeness.compare(stock.result()["value"], ours)
    expect(not problems, f"{len(problems)} of {len(ours)} commands differ:\n" + "\n".join(problems))


def _play(server, wanted):
    """Runs the playbook, and returns how many tasks changed something."""
    scratch = str(server.work / "ansible")
    done = shell("ansible-playbook", ANSIBLE / "volume.yml", "-e", json.dumps(wanted), env={
        **os.environ, "LC_ALL": "C.UTF-8", "PYTHONPATH": str(ANSIBLE), "PYTHONDONTWRITEBYTECODE": "1", "ANSIBLE_NOCOLOR": "1",
        "ANSIBLE_HOME": scratch, "ANSIBLE_REMOTE_TMP": scratch, "ANSIBLE_PIPELINING": "1"})
    expect(done.returncode == 0, f"the playbook failed for {wanted}:\n{done.stdout}{done.stderr}")
    return int(re.search(r" changed=(\d+)", done.stdout)[1])


def ansible_manages_a_volume(server):
    _link_as_gluster(server)
    node = server.new_node().host
    paths = [server.new_brick().split(":")[1] for _ in range(4)]
    wanted = {"node": node, "state": "present", "bricks": paths[:2], "options": {}, "rebalance": False}

    def converge(tasks=1, **change):
        wanted.update(change)
        changed = [_play(server, wanted) for _ in range(2)]
        expect(changed == [tasks, 0], f"for {change}, two runs changed {changed} things")
        found = [(volume["state"], [brick["path"] for brick in volume["bricks"]], volume["options"])
                 for volume in json.loads(server.cli("volume", "info", "--json"))["volumes"]]
        expect(found == [("STARTED", wanted["bricks"], wanted["options"])] * (wanted["state"] == "present"), f"{change} led to {found}")

    converge(tasks=2)
    root, files = server.mount(host=node), {f"file{number}": f"data{number}" for number in range(40)}
    for name, text in files.items():
        (root / name).write_text(text)
    converge(options={"performance.cache-size": "256MB", "performance.write-behind": "off", "features.cache-invalidation": "on"})
    converge(bricks=paths, rebalance=True)
    converge(bricks=paths[2:], rebalance=False)
    expect({file.name: file.read_text() for file in server.mount(host=node).iterdir()} == files, "the files changed")
    converge(state="absent")


def _ask(*words):
    return xml.fromstring(shell("gluster", "--mode=script", *words, "--xml").stdout)


def _expect_fields(elements, count, names):
    expect(len(elements) == count, f"{len(elements)} elements with {names}, not {count}")
    for element in elements:
        missing = [name for name in names.split() if not element.findtext(name)]
        expect(not missing, f"<{element.tag}> lacks {missing}")


def gstatus_finds_what_it_reads(server):
    """With one of two bricks offline."""
    _link_as_gluster(server)
    server.volume(bricks=2, options={"features.leases": "on"})
    server.cli("volume", "stop", "v")
    os.removexattr(server.bricks[1].split(":")[1], "trusted.glusterfs.volume-id")
    server.try_cli("volume", "start", "v", "force")

    version = shell("gluster", "--mode=script", "--version").stdout.split()[1]
    expect([int(part) for part in version.split(".")] >= [3, 12], f"the version is {version}")
    _expect_fields(_ask("pool", "list").findall("peerStatus/peer"), 1, "uuid hostname connected")
    _expect_fields(_ask("volume", "list").findall("volList"), 1, "volume")
    volumes = _ask("volume", "info").findall("volInfo/volumes/volume")
    _expect_fields(volumes, 1, "name id typeStr statusStr brickCount distCount replicaCount "
                               "disperseCount redundancyCount transport snapshotCount")
    _expect_fields(volumes[0].findall("bricks/brick"), 2, "name hostUuid isArbiter")
    _expect_fields(volumes[0].findall("options/option"), 1, "name value")

    nodes = _ask("volume", "status", "all", "detail").findall("volStatus/volumes/volume/node")
    states = {f"{node.findtext('hostname')}:{node.findtext('path')}": node.findtext("status") for node in nodes}
    expect(states == dict(zip((name.text for name in volumes[0].findall("bricks/brick/name")), "10")), f"the bricks are {states}")
    _expect_fields(nodes[:1], 1, "peerid pid sizeTotal sizeFree device blockSize mntOptions fsName inodesTotal inodesFree ports/tcp")
    space = os.statvfs(server.work)
    expect(int(nodes[0].findtext("sizeTotal")) == space.f_blocks * space.f_frsize, "the size is not the file system's")
    _expect_fields([_ask("volume", "heal", "v", "info")], 1, "opRet opErrstr")


if __name__ == "__main__":
    runner.check(sys.modules[__name__], SECONDS)
