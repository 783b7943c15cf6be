#!/usr/bin/env python3
"""A pool of agents, each in a network namespace of its own, under stock clients."""
import concurrent.futures
import contextlib
import itertools
import os
import signal
import socket
import sys
import threading
import time
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from lab import UNCACHED, eventually, eventually_done, expect, succeeds

LEASES = {**UNCACHED, "features.leases": "on"}
EVERY_PROTOCOL = 0x0003


def _connected(server):
    return {peer.findtext("hostname"): peer.findtext("connected") == "1" for peer in server.xml("pool", "list").iter("peer")}


def _refused(server, *words):
    done = server.try_cli(*words)
    expect(done.returncode and len(done.stderr.splitlines()) == 1, f"`{' '.join(words)}` gave {done}")
    return done.stderr


def pool_membership(server):
    node = server.add_node()
    expect("already in peer" in server.cli("peer", "probe", node.host), "a second probe was not recognised")
    expect(f"Hostname: {node.host}" in server.cli("peer", "status"), "peer status lacks the node")
    (server.work / "other.token").write_text("0" * 64)
    stranger = server.new_node(server.work / "other.token")
    expect("token" in _refused(server, "peer", "probe", stranger.host), "a wrong token was not named")
    expect(_connected(server) == {"localhost": True, node.host: True}, f"the pool is {_connected(server)}")
    expect("reach" in _refused(server, "volume", "create", "w", server.new_brick(), server.new_brick(node.host)), "loopback was taken")
    server.volume(host=node.host)
    expect(server.bricks[0] in _refused(server, "peer", "detach", node.host), "a node with a brick was detached")
    server.cli("volume", "stop", "v")
    server.cli("volume", "delete", "v")
    server.cli("peer", "detach", node.host)
    expect(list(_connected(server)) == ["localhost"], "the node is still in the pool")
    server.cli("peer", "probe", node.host)


def pool_absences(server):
    first, second = server.add_node(), server.add_node()
    server.volume(host=first.host)
    os.kill(first.pid(), signal.SIGSTOP)
    brick = server.xml("volume", "status", "v").find(".//node")
    expect(brick.findtext("status") == "0" and "does not answer" in brick.findtext("problem"), "a silent node is not marked")
    os.kill(first.pid(), signal.SIGCONT)
    server.await_bricks()

    os.kill(first.pid(), signal.SIGKILL)
    eventually(lambda: not _connected(server)[first.host], "a dead node is shown as connected")
    server.cli("volume", "set", "v", "features.leases", "on")
    first.mortar("up")
    server.await_bricks()
    client = server.gfapi()
    expect(succeeds(client.lease, client.open("/f", os.O_CREAT | os.O_RDWR), "exclusive"), "the node did not catch up")

    server.kill_control_plane()
    expect((server.mount(host=second.host) / "f").exists(), "a node without bricks served no volfile with the daemon down")


def pool_mount_outlives_its_node(server):
    gone, stays = server.add_node(), server.add_node()
    server.volume(host=stays.host)
    root = server.mount(host=gone.host, volume="v.tcp")
    server.cli("peer", "detach", gone.host)
    server.add_bricks(host=stays.host)

    def uses_new_brick():
        folder = root / str(next(server.numbers))
        folder.mkdir()
        return len(server.homes(f"/{folder.name}")) == 2
    eventually(uses_new_brick, "the client did not hear of the new brick", 30)


@contextlib.contextmanager
def _creating(root):
    """Makes new names without pause, and fails if one is refused."""
    done = threading.Event()

    def create():
        for number in itertools.takewhile(lambda _: not done.wait(0.01), itertools.count()):
            (root / f"f{number}").touch(exist_ok=False)
            (root / f"f{number}").unlink()
    with concurrent.futures.ThreadPoolExecutor() as pool:
        creator = pool.submit(create)
        try:
            yield
        finally:
            done.set()
        creator.result()


def pool_grows_under_a_client(server):
    """The volfile server is not the new bricks' node, and at last the client is slow to reach a brick."""
    near, far, desk = server.add_node(), server.add_node(), server.new_node()
    server.volume(host=near.host, options=UNCACHED)
    root = desk.mount(far.host)

    def add_brick(node):
        server.bricks.append(server.new_brick(node.host))
        server.cli("volume", "add-brick", "v", server.bricks[-1], "force")
    with _creating(root):
        for _ in range(3):
            add_brick(near)
            server.rebalance()
    expect("refused" not in Path(f"{root}.log").read_text(), "the client heard of a brick before it listened")

    root = desk.mount(near.host)
    desk.set_link(far, up=False)
    with _creating(root):
        add_brick(far)
        server.cli("volume", "rebalance", "v", "start")
        eventually(lambda: f"has not connected to brick {server.bricks[-1]}" in server.cli("volume", "rebalance", "v", "status"),
                   "the status does not name the client that the task waits for")
        desk.set_link(far, up=True)
        server.await_task("rebalance", "v")


def pool_recall_while_a_graph_comes_up(server):
    """A frozen node keeps the holder's new graph waiting, with its connection to the lease's brick made."""
    home, frozen = server.add_node(), server.add_node()
    server.volume(host=home.host, options=LEASES)
    holder, breaker = server.gfapi(), server.gfapi()
    holder.put("/f")
    server.add_bricks(host=frozen.host)
    fd, gfid = holder.open("/f", os.O_RDWR), holder.gfid("/f")
    breaker.size("/f")
    holder.lease(fd, "exclusive")

    def connections():
        return int(server.xml("volume", "status", "v", "clients").findtext(".//clientCount"))
    before = connections()
    os.kill(frozen.pid(), signal.SIGSTOP)
    server.cli("volume", "set", "v", "performance.readdir-ahead", "on")
    eventually(lambda: connections() >= before + 2, "the clients built no new graph")
    opening = breaker.begin("open", "/f", os.O_RDONLY)
    eventually(lambda: holder.seen("recall", gfid), "the holder got no recall")
    holder.unlease(fd, "exclusive")
    eventually_done(opening, "the open still waits", 10)
    os.kill(frozen.pid(), signal.SIGCONT)


def pool_traffic_is_encrypted(server):
    first, second = server.add_node(), server.add_node()
    server.volume(host=first.host)
    secret = b"the content of a file "
    (server.mount() / "f").write_bytes(secret * 20_000)
    tap, packets = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(EVERY_PROTOCOL)), []
    tap.bind((second.name, 0))
    threading.Thread(target=lambda: [packets.append(tap.recv(1 << 17)) for _ in range(1_000_000)], daemon=True).start()
    server.add_bricks(host=second.host)
    expect(server.drain(server.bricks[0])["files"] == 1, "the file did not move")
    seen = b"".join(packets)
    expect(len(seen) > 100_000, f"only {len(seen)} bytes were captured")
    expect(secret not in seen, "the file crossed the network in the clear")
    expect((server.work / "state/cluster.token").read_bytes().strip() not in seen, "the token crossed the network in the clear")


def pool_cut_link_during_drain(server):
    """The cut outlasts the 42 s after which agents give a connection up."""
    source, near, far = server.add_node(), server.add_node(), server.add_node()
    server.volume(host=source.host, options={**LEASES, "cluster.rebal-files-per-second": "20"})
    root, holder = server.mount(), server.gfapi()
    written = {f"f{n}": os.urandom(20_000) for n in range(200)}
    for name, content in written.items():
        (root / name).write_bytes(content)
    held = {f"/f{n}": holder.open(f"/f{n}", os.O_RDWR) for n in range(0, 200, 10)}
    for fd in held.values():
        holder.lock(fd, "write")
        holder.lease(fd, "shared")
    server.add_bricks(host=near.host)
    server.add_bricks(host=far.host)
    server.cli("volume", "remove-brick", "v", server.bricks[0], "start")
    eventually(lambda: any(server.homes(path) == [server.bricks[2]] for path in held), "no held file reached the far node", 30)
    source.set_link(far, up=False)
    time.sleep(50)
    expect(any(server.homes("/" + name) == server.bricks[:1] for name in written), "the drain ended before the cut")
    source.set_link(far, up=True)
    server.cli("volume", "reset", "v", "cluster.rebal-files-per-second")
    totals = server.await_task("remove-brick", "v", server.bricks[0])
    expect(not totals["failures"], f"totals {totals}")
    expect(all(server.homes("/" + name) in (server.bricks[1:2], server.bricks[2:]) for name in written), "a file is not on one new brick")
    server.cli("volume", "remove-brick", "v", server.bricks[0], "commit")
    expect({file.name: file.read_bytes() for file in server.mount().iterdir()} == written, "the files changed")
    other = server.gfapi()
    for path, fd in held.items():
        opening = other.begin("open", path, os.O_RDWR)
        eventually(lambda: holder.seen("recall", holder.gfid(path)), f"the lease on {path} was lost", 5)
        holder.unlease(fd, "shared")
        eventually_done(opening, f"the lease on {path} was not returned", 5)
        expect(not succeeds(other.lock, opening.result(), "write"), f"the lock on {path} was lost")
        holder.lock(fd, "unlock")
        expect(succeeds(other.lock, opening.result(), "write"), f"the unlock of {path} did not arrive")


if __name__ == "__main__":
    runner.check(sys.modules[__name__])
