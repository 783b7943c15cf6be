#!/usr/bin/env python3
"""NFS-Ganesha heads on a volume, set up as docs/gateways.md says."""
import concurrent.futures
import ctypes as c
import errno
import os
import socket
import subprocess
import sys
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from lab import HOST, eventually, eventually_done, expect, shell
from nfs import READ, WRITE, NfsClient

# Attributes are cached for longer than a scenario runs, so only an invalidation can refresh them.
OPTIONS = {"features.cache-invalidation": "on", "features.cache-invalidation-timeout": "600",
           "performance.cache-invalidation": "on", "performance.md-cache-timeout": "600",
           "features.leases": "on", "performance.open-behind": "off", "performance.quick-read": "off"}
CONFIGURATION = """
NFS_CORE_PARAM {{ Bind_Addr = {address}; Protocols = 4; Enable_NLM = false; Enable_RQUOTA = false; Enable_UDP = false; }}
NFS_KRB5 {{ Active_krb5 = false; }}
NFSv4 {{ Graceless = true; Lease_Lifetime = 120; Delegations = true; Only_Numeric_Owners = true; RecoveryRoot = "{home}"; }}
EXPORT {{
  Export_Id = 1; Path = "/"; Pseudo = "/v"; Access_Type = RW; Squash = No_Root_Squash; SecType = sys; Delegations = readwrite;
  Attr_Expiration_Time = 600;
  FSAL {{ Name = GLUSTER; Hostname = "{host}"; Volume = "v"; glfs_log = "{home}/gfapi.log"; }}
}}
"""
SECCOMP_ALLOW, SECCOMP_ERRNO, SECCOMP_EQUAL = 0x7FFF0000, 0x00050000, 4


def _without_ipv6():
    """For a child to call: what systemd's RestrictAddressFamilies=~AF_INET6 does. Ganesha takes no lease for a client of an IPv6 socket."""
    seccomp = c.CDLL("libseccomp.so.2")
    seccomp.seccomp_init.restype = c.c_void_p
    rules = c.c_void_p(seccomp.seccomp_init(SECCOMP_ALLOW))
    first_argument_is_ipv6 = (c.c_uint32 * 6)(0, SECCOMP_EQUAL, socket.AF_INET6)
    call = seccomp.seccomp_syscall_resolve_name(b"socket")
    expect(seccomp.seccomp_rule_add_array(rules, SECCOMP_ERRNO | errno.EAFNOSUPPORT, call, 1, first_argument_is_ipv6) == 0, "seccomp failed")
    return lambda: seccomp.seccomp_load(rules)


def _head(server, number):
    """Starts a head, and gives a client of it."""
    address, home = f"127.1.1.{10 + number}", server.work / f"head{number}"
    home.mkdir()
    shell("ip", "address", "add", f"{address}/32", "dev", "lo", check=True)
    (home / "conf").write_text(CONFIGURATION.format(address=address, home=home, host=HOST))
    log = home / "log"
    log.touch()
    subprocess.Popen(["ganesha.nfsd", "-F", "-f", home / "conf", "-L", log, "-p", home / "pid"], preexec_fn=_without_ipv6())
    eventually(lambda: "NFS SERVER INITIALIZED" in log.read_text(), f"Ganesha did not start; see {log}", 60)
    # The address is the lease id, which GlusterFS compares only up to a zero byte.
    return NfsClient(address, f"127.1.1.{20 + number}", "v")


def _connections(server):
    return [len(brick.findall("client")) for brick in server.xml("volume", "status", "v", "clients").iter("clientsStatus")]


def _created(client, name):
    file = client.open(name, READ | WRITE, create=True)
    client.write(file, b"data")
    return file


def _delegated(client, name, access):
    file = client.open(name, access, delegated=True)
    expect(file.delegation, f"no delegation of {name} was granted")
    return file


def _recall(holder, file, opening, name, cached=None):
    """The open must wait for the holder, which first writes what it has cached."""
    eventually(lambda: file.handle in holder.recalled or opening.done(), f"the delegation of {name} was not recalled")
    expect(not concurrent.futures.wait([opening], 0.2).done, f"an open of {name} did not wait for its delegation")
    if cached:
        holder.write(file, cached)
    holder.close(file)
    holder.give_back(file)
    eventually_done(opening, f"an open of {name} still waits after the delegation's return", 10)
    return opening.result()


def heads_share_a_volume(server):
    server.volume(bricks=2, options=OPTIONS)
    one, two = _head(server, 1), _head(server, 2)
    expect(not two.has("f"), "a file is there before it is made")
    files = {one: one.open("f", READ | WRITE, create=True)}
    eventually(lambda: two.has("f"), "one head does not see the other's file")
    files[two] = two.open("f", READ | WRITE)
    for turn, (writer, reader) in enumerate([(one, two), (two, one)] * 3, 1):
        data = str(turn).encode() * turn * 1000
        expect(reader.size(files[reader]) == len(reader.read(files[reader])) == len(data) - 1000, "the size and the data disagree")
        writer.write(files[writer], data)
        eventually(lambda: reader.size(files[reader]) == len(data), f"one head does not see the size after the other's write {turn}")
        eventually(lambda: reader.read(files[reader]) == data, f"one head does not see the data of the other's write {turn}")

    for client, file in files.items():
        client.close(file)

    with concurrent.futures.ThreadPoolExecutor() as threads:
        held = _delegated(one, "f", READ | WRITE)
        file = _recall(one, held, threads.submit(two.open, "f", READ), "f", b"cached" * 2000)
    eventually(lambda: two.read(file) == b"cached" * 2000, "what a holder wrote at a recall did not reach the other head")
    two.close(file)
    one.remove("f")
    eventually(lambda: not two.has("f"), "one head still sees a file that the other removed")


def delegations_outlast_moves_and_a_crash(server):
    server.volume(options=OPTIONS)
    mount, holder = server.fuse(), _head(server, 1)
    accesses = {f"f{n}": READ | WRITE if n % 2 else READ for n in range(12)}
    for name in accesses:
        holder.close(_created(holder, name))
    held = {name: _delegated(holder, name, access) for name, access in accesses.items()}
    # Ganesha creates a file without open flags, so its client reopens it as if for reading.
    growing = {name: _created(holder, name) for name in ("new0", "new1", "new2")}

    def check(event, names):
        expect(not holder.recalled, f"{event} recalled a delegation")
        for name in names:
            cached = b"cached" if accesses[name] & WRITE else None
            fd = _recall(holder, held.pop(name), mount.begin("open", "/" + name, os.O_RDWR), name, cached)
            eventually(lambda: mount.read(fd, 100).encode() == (cached or b"data"), f"the mount does not see what the holder left in {name}")
            mount.write(fd, "from the mount")
            mount.close(fd)
            file = holder.open(name, READ)
            eventually(lambda: holder.read(file) == b"from the mount", f"the head does not see the mount's write to {name}")
        holder.recalled.clear()
        for name, file in growing.items():
            holder.write(file, event.encode())
            [home] = server.homes("/" + name)
            expect(Path(home.split(":")[1], name).read_text().startswith(event), f"a write to {name} after {event} went astray")

    server.add_bricks(2)
    totals = server.rebalance()
    moved = [name for name in held if server.homes("/" + name) != server.bricks[:1]]
    expect(moved and not totals["failures"] + totals["skipped"], f"totals {totals}")
    check("a rebalance", moved[:4])

    server.drain(server.bricks[0])
    server.cli("volume", "remove-brick", "v", server.bricks.pop(0), "commit")
    check("a drain", list(held)[:4])

    connections = _connections(server)  # libgfapi keeps those of older graphs too
    server.kill_bricks()
    server.up()
    server.await_bricks()
    eventually(lambda: _connections(server) == connections, "the clients did not come back", 30)
    check("a crash", list(held))


if __name__ == "__main__":
    runner.check(sys.modules[__name__])
