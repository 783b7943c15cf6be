#!/usr/bin/env python3
"""Samba's glusterfs module on a volume, under smbclient and Samba's own torture tests."""
import os
import re
import subprocess
import sys

sys.dont_write_bytecode = True
import runner
from lab import HOST, eventually, expect, shell

CONFIGURATION = """
[global]
server role = standalone server
interfaces = 127.0.0.1
bind interfaces only = yes
smb ports = 445
disable netbios = yes
multicast dns register = no
load printers = no
disable spoolss = yes
log file = {home}/log
private dir = {home}
state directory = {home}
cache directory = {home}
[v]
path = /
read only = no
vfs objects = glusterfs
glusterfs:volume = v
glusterfs:volfile_server = {host}
glusterfs:logfile = {home}/gfapi.log
kernel share modes = no
"""
PUTS = 50
# GlusterFS 10.3 takes 113 without nl-cache.
LOOKUPS_ON_GLUSTERFS = {"group nl-cache": 60, "performance.nl-cache-positive-entry on": 10}


def _share(server):
    """Starts smbd, and gives the arguments with which its tools reach the share."""
    home = server.work / "samba"
    home.mkdir()
    shell("mount", "--bind", home, "/var/log/samba", check=True)
    (home / "conf").write_text(CONFIGURATION.format(home=home, host=HOST))
    (server.work / "_run/samba").mkdir()
    shell("smbpasswd", "-c", home / "conf", "-s", "-a", "root", input="test\ntest\n", check=True)
    subprocess.Popen(["smbd", "--foreground", "--no-process-group", "-s", home / "conf"])
    eventually(lambda: shell("ss", "-Hltn", "sport", "445").stdout, f"smbd did not start; see {home}/log", 60)
    return ["-s", home / "conf", "//127.0.0.1/v", "-U", "root%test"]


def _torture(server, group, passes, fail_anywhere=()):
    server.volume(bricks=2)
    done = shell("smbtorture", *_share(server), group, cwd=server.work)
    (server.work / "torture.log").write_text(done.stdout + done.stderr)
    results = re.findall(r"^(success|failure|error): (\S+)", done.stdout, re.MULTILINE)
    failed = {name for result, name in results if result != "success"}
    expect(failed <= set(fail_anywhere), f"{group} failed {sorted(failed - set(fail_anywhere))}; see torture.log with --keep")
    expect(len(results) - len(failed) >= passes, f"{group} passed {len(results) - len(failed)} tests, and {passes} on GlusterFS")
    print(f"{group}: {len(results) - len(failed)} of {len(results)}", flush=True)


def lock_torture(server):
    _torture(server, "smb2.lock", 22)


def lease_torture(server):
    """Three minutes, mostly of waiting for breaks that must not come. The excused tests fail on a local share too."""
    _torture(server, "smb2.lease", 33, fail_anywhere=("request", "statopen3", "unlink"))


def _lookups(server):
    """Since the last call, on all bricks."""
    fops = server.xml("volume", "profile", "v", "info", "incremental").iter("fop")
    return sum(int(fop.findtext("hits")) for fop in fops if fop.findtext("name") == "LOOKUP")


def _smbclient(share, *commands):
    done = shell("smbclient", *share, "-c", ";".join(commands))
    expect(done.returncode == 0 and "NT_STATUS" not in done.stdout, f"smbclient failed: {done.stdout}{done.stderr}")


def files_and_nl_cache(server):
    """Attributes are cached throughout, so that the counts do not depend on how fast this runs."""
    server.volume(bricks=2)
    server.cli("volume", "set", "v", "group", "metadata-cache")
    server.cli("volume", "profile", "v", "start")
    share, small, large, back = _share(server), server.work / "small", server.work / "large", server.work / "back"
    small.write_bytes(bytes(1024))
    large.write_bytes(os.urandom(20 << 20))  # goes in calls of 8 MiB
    _smbclient(share, f"put {large} large", f"get large {back}")
    expect(back.read_bytes() == large.read_bytes(), "a large file came back changed")

    def cost(folder):
        _lookups(server)
        _smbclient(share, f"mkdir {folder}", *(f"put {small} {folder}/f{n}" for n in range(PUTS)))
        return _lookups(server)

    without = cost("without")
    for number, (setting, on_glusterfs) in enumerate(LOOKUPS_ON_GLUSTERFS.items()):
        server.cli("volume", "set", "v", *setting.split())
        lookups = cost(f"with{number}")
        print(f"{setting}: {lookups} lookups for {without}", flush=True)
        expect(lookups <= on_glusterfs, f"with {setting}, {PUTS} puts took {lookups} lookups, and {on_glusterfs} on GlusterFS")


if __name__ == "__main__":
    runner.check(sys.modules[__name__], seconds=600)
