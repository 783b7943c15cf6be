#!/usr/bin/env python3
"""The Java client on GlusterFS bricks, and beside stock clients on both servers."""
import itertools
import os
import sys
from pathlib import Path

sys.dont_write_bytecode = True
import lab
import runner
from lab import HOST, UNCACHED, expect, shell

E2E = Path(__file__).resolve().parent.parent / "e2e"
OPTIONS = {"performance.stat-prefetch": "off", "features.leases": "on", "features.cache-invalidation": "on"}
CACHING = {"features.cache-invalidation": "on", "features.cache-invalidation-timeout": "600",
           "performance.cache-invalidation": "on", "performance.stat-prefetch": "on",
           "performance.md-cache-timeout": "600", "performance.cache-samba-metadata": "on",
           "performance.nl-cache": "on", "performance.nl-cache-timeout": "600",
           "performance.nl-cache-positive-entry": "on"}
NAMES = [f"file{number}" for number in range(12)] + ["naïve-日本語", ".hidden.txt.Ab12Cd"]


def _fs(*steps):
    """Runs the steps in one session of the Java client, and returns what they print."""
    script = "".join(f"fs {step}\n" for step in (f"connect j v --volfile-server {HOST}", *steps))
    done = shell(lab.Mortar.program, input=script, env={**os.environ, "LC_ALL": "C.UTF-8"})
    expect(done.returncode == 0, f"the Java client failed: {done.stderr.strip()}")
    return done.stdout


def _exchange(server):
    """Each kind of client writes, renames and links, and the other kind finds it all."""
    server.volume(3, options=UNCACHED)
    mount, gfapi = server.mount(), server.gfapi()
    for writer in ("fuse", "gfapi"):
        (mount / writer).mkdir()
    for name in NAMES:
        (mount / "fuse" / f"old-{name}").write_text(f"<fuse {name}>")
        (mount / "fuse" / f"old-{name}").rename(mount / "fuse" / name)
        gfapi.put(f"/gfapi/{name}", f"<gfapi {name}>")
    os.setxattr(mount / "fuse", "user.by", b"<fuse>")

    steps = ["xattr j get /fuse user.by", "mkdir j /new", "xattr j set /new user.by java", "chmod j /new 750"]
    for name in NAMES:
        steps += [f"get j /fuse/{name} -", f"get j /gfapi/{name} -", f"mv j /gfapi/{name} /fuse/moved-{name}",
                  f"write j /new/old-{name} java-{name}", f"mv j /new/old-{name} /new/{name}",
                  f"ln j /new/{name} /new/hard-{name}"]
    printed = _fs(*steps, "mv j /new /java", "ln j file0 /java/soft --symbolic")

    wanted = ["<fuse>"] + [f"<{writer} {name}>" for writer in ("fuse", "gfapi") for name in NAMES]
    expect(all(text in printed for text in wanted), f"the Java client read {printed}")
    java = server.mount() / "java"
    for name in NAMES:
        expect((java / name).read_text() == f"java-{name}", f"FUSE misreads {name}")
        expect((java / f"hard-{name}").samefile(java / name), f"the hard link to {name} is another file")
        expect(gfapi.read(gfapi.open(f"/java/{name}", os.O_RDONLY), 99) == f"java-{name}", f"libgfapi misreads {name}")
        expect((mount / "fuse" / f"moved-{name}").read_text() == f"<gfapi {name}>", f"FUSE lost {name} in a rename")
    expect(len(os.listdir(java)) == 2 * len(NAMES) + 1, f"FUSE lists {os.listdir(java)}")
    expect((java / "soft").read_text() == "java-file0", "FUSE cannot follow the symlink")
    expect((java.stat().st_mode & 0o777, os.getxattr(java, "user.by")) == (0o750, b"java"), "the directory differs")


def glusterfs_passes_the_client_tests(server):
    """The JUnit tests marked @OnAnyServer, which `mvn verify` runs against Mortar."""
    caching = [server.new_brick(HOST) for _ in range(2)]
    server.cli("volume", "create", "c", *caching, "force")
    server.cli("volume", "set", "c", *itertools.chain(*CACHING.items()))
    server.cli("volume", "start", "c")
    server.volume(3, options=OPTIONS)
    classes = E2E / "target/test-classes"
    expect(classes.exists(), "the tests are not built; run `mvn verify` first")
    done = shell(
        shell(E2E.parent / "bin/find-java", check=True).stdout.strip(), "--enable-native-access=ALL-UNNAMED",
        "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", f"-Djava.io.tmpdir={server.work}",
        f"-Dglusterfs.volume=gluster://{HOST}:24007/v", f"-Dglusterfs.bricks={','.join(server.bricks)}",
        f"-Dglusterfs.caching.volume=gluster://{HOST}:24007/c", f"-Dglusterfs.caching.bricks={','.join(caching)}",
        "-cp", f"{classes}:{(E2E / 'target/class-path').read_text()}", "org.junit.platform.console.ConsoleLauncher",
        "execute", f"--scan-class-path={classes}", "--include-engine=junit-jupiter", "--include-tag=any-server",
        "--config=junit.jupiter.execution.timeout.default=90s", "--fail-if-no-tests", "--disable-ansi-colors", cwd=E2E)
    expect(done.returncode == 0, f"some failed:\n{done.stdout}{done.stderr}")


def glusterfs_shares_files_with_stock_clients(server):
    _exchange(server)


def mortar_shares_files_with_stock_clients(server):
    _exchange(server)


if __name__ == "__main__":
    runner.check(sys.modules[__name__], seconds=300, server_of=lambda name: name.split("_")[0])
