#!/usr/bin/env python3
"""Locks and leases under stock clients that misbehave or fail. These use commands that only Mortar has."""
import fcntl
import json
import os
import select
import signal
import subprocess
import sys
import time

sys.dont_write_bytecode = True
import runner
from lab import UNCACHED, eventually, eventually_done, expect, shell, succeeds

LEASES = {**UNCACHED, "features.leases": "on"}


def _rows(server, kind):
    return json.loads(server.cli("volume", kind, "v", "list", "--json"))["rows"]


def _can_lock(client, path):
    fd = client.open(path, os.O_RDWR)
    granted = succeeds(client.lock, fd, "write")
    client.close(fd)
    return granted


def _restart_agent(server):
    server.kill_bricks()
    server.up()
    server.await_bricks()


def lock_flock(server):
    server.volume(options=UNCACHED)
    a, b = server.mount(), server.mount()
    with open(a / "f", "w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        os.close(os.dup(held.fileno()))
        expect(shell("flock", "--nonblock", b / "f", "true").returncode, "closing a duplicate freed the flock")
        waiter = subprocess.Popen(["flock", b / "f", "true"])
        eventually(lambda: len(_rows(server, "lock")) == 2, "the waiter is not listed")
    eventually(lambda: waiter.poll() == 0, "the last close did not free the flock")


def lock_wait_ends_on_signal(server):
    server.volume(options=UNCACHED)
    a, b = server.fuse(), server.mount()
    a.put("/f")
    fd = a.open("/f", os.O_RDWR)
    a.lock(fd, "write")
    waiter = subprocess.Popen([sys.executable, "-c", f"import fcntl; fcntl.lockf(open('{b}/f', 'w'), fcntl.LOCK_EX)"],
                              stderr=subprocess.DEVNULL)
    eventually(lambda: len(_rows(server, "lock")) == 2, "the waiter is not listed")
    waiter.send_signal(signal.SIGINT)
    eventually(lambda: waiter.poll() is not None, "the signal did not end the wait")
    expect([row["granted"] for row in _rows(server, "lock")] == [True], "the cancelled waiter is still there")


def lock_waiters_across_graph_switches(server):
    """With the default caches, whose open-behind decides when a client reopens its files on a new graph."""
    server.volume()
    holder, root = server.fuse(), server.mount()
    waiters, held = {}, []
    for switches in (2, 1):
        for call, mode in (("flock", "r"), ("lockf", "r+")):
            path = f"/{call}{switches}"
            holder.put(path)
            held.append(holder.open(path, os.O_RDWR))
            holder.lock(held[-1], "write")
            wait = f"import fcntl; f = open('{root}{path}', '{mode}'); fcntl.lockf(f, fcntl.LOCK_EX); print(); input()"
            command = ["flock", f"{root}{path}", "sh", "-c", "echo; read _"] if call == "flock" else [sys.executable, "-uc", wait]
            waiters[path] = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        eventually(lambda: len(_rows(server, "lock")) == 2 * len(waiters), "the waiters are not listed")
        server.add_bricks()
        os.listdir(root)  # a mount switches at its next request
    for fd in held:
        holder.close(fd)
    for path, waiter in waiters.items():
        expect(select.select([waiter.stdout], [], [], 10)[0] and waiter.stdout.readline(), f"{path} was not granted")
    os.listdir(root)
    time.sleep(2)  # the mount lets its old graphs go
    for path in waiters:
        expect(not _can_lock(holder, path), f"the lock on {path} was lost")
    for path, waiter in waiters.items():
        waiter.communicate(b"\n", timeout=10)
        eventually(lambda: _can_lock(holder, path), f"the lock on {path} outlived its process")


def client_silent_host(server):
    """The holder's network goes away with no word, as when its machine loses power."""
    node = server.add_node()
    server.volume(host=node.host, options={**UNCACHED, "server.keepalive-timeout": "5"})
    holder = server.fuse()
    holder.put("/f")
    holder.lock(holder.open("/f", os.O_RDWR), "write")
    shell("ip", "-n", node.name, "address", "add", "10.77.1.2/24", "dev", "eth0", check=True)
    shell("ip", "address", "add", "10.77.1.1/24", "dev", "pool", check=True)
    shell("ip", "route", "add", node.host, "dev", "pool", "src", "10.77.1.1", check=True)
    other = server.gfapi()
    expect(not _can_lock(other, "/f"), "the lock was not held")
    shell("ip", "-n", node.name, "route", "add", "blackhole", "10.77.0.1/32", check=True)
    eventually(lambda: _can_lock(other, "/f"), "the silent host's lock stayed", 15)


def client_frozen_slows_nobody(server):
    server.volume(options={**UNCACHED, "features.cache-invalidation": "on", "features.upcall-queue-limit": "64"})
    root, frozen, count = server.mount(), server.gfapi(), 1000
    gfids = []
    for n in range(count):
        (root / f"f{n}").touch()
        gfids.append(frozen.gfid(f"/f{n}"))
    frozen.process.send_signal(signal.SIGSTOP)
    for turn in range(25):
        for n in range(count):
            (root / f"f{n}").chmod(0o600 + turn % 8)
    frozen.process.send_signal(signal.SIGCONT)
    eventually(lambda: {event["gfid"] for event in frozen.seen("invalidate")} >= set(gfids), "a cache was left stale", 30)


def client_evicted(server):
    server.volume(bricks=2, options=LEASES)
    holder, other = server.gfapi(), server.gfapi()
    holder.put("/f")
    fd = holder.open("/f", os.O_RDWR)
    holder.lock(fd, "write")
    holder.lease(fd, "exclusive")
    server.cli("volume", "client", "v", "evict", _rows(server, "lock")[0]["holder"]["client"])
    expect(_can_lock(other, "/f"), "the evicted client's state is still there")
    time.sleep(5)  # stock clients retry every 3 s
    write = holder.begin("write", fd, "late")
    eventually_done(write, "the evicted client hangs", 10)
    expect(write.exception(), "the evicted client wrote")


def restart_frees_those_who_stay_away(server):
    server.volume(options={**UNCACHED, "server.grace-timeout": "10"})
    clients = {"/returns": server.fuse(), "/away": server.gfapi()}
    fds = {}
    for path, client in clients.items():
        client.put(path)
        fds[path] = client.open(path, os.O_RDWR)
        client.lock(fds[path], "write")
    server.kill_bricks()
    clients["/away"].kill()
    server.up()
    other = server.gfapi()
    expect(not _can_lock(other, "/away"), "a lock went before its grace period was over")
    eventually(lambda: _can_lock(other, "/away"), "the lock of a client that stayed away was kept", 20)
    expect(not _can_lock(other, "/returns"), "the lock of a client that came back was lost")
    clients["/returns"].close(fds["/returns"])
    eventually(lambda: _can_lock(other, "/returns"), "closing did not free the restored lock")


def restart_after_machine_crash(server):
    """The agent knows a machine crash by another boot id beside its journal."""
    server.volume(options={**UNCACHED, "server.grace-timeout": "10"})
    server.gfapi().put("/f")
    [mark] = (server.work / "state/agent/bricks").glob("*/boot-id")
    mark.write_text("an earlier boot\n")
    _restart_agent(server)
    client = server.gfapi()
    expect(not _can_lock(client, "/f"), "a new lock was granted during grace")
    expect("machine crash" in server.cli("volume", "status", "v"), "volume status does not say why")
    waiter = client.begin("lock", client.open("/f", os.O_RDWR), "write", wait=True)
    eventually_done(waiter, "the grace period did not end", 20)
    waiter.result()


if __name__ == "__main__":
    runner.check(sys.modules[__name__])
