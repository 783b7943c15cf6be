#!/usr/bin/env python3
"""Who gets in, and what they may do there: addresses, squashing, subdirectories, TLS and tokens."""
import errno
import os
import shutil
import sys
import uuid
from pathlib import Path

sys.dont_write_bytecode = True
import runner
from lab import UNCACHED, Unmet, eventually, expect, shell

USER = 1234
HOUSEKEEPING_PID = "--client-pid=-4"


def _fails(call, *args):
    """The name of the error; None if there was none."""
    try:
        call(*args)
        return None
    except OSError as error:
        return errno.errorcode[error.errno]


def _set(server, *pairs):
    server.cli("volume", "set", "v", *pairs)


def _is_refused(server, reason, *flags):
    """Whether the mount fails, and the client's or the agent's log says why."""
    try:
        refused = _fails(os.listdir, server.mount(*flags))
    except Unmet:
        refused = True
    logs = [max(server.work.glob("mount*.log"), key=lambda log: int(log.stem[5:])), *server.work.glob("state/**/*.log")]
    return refused and any(reason in log.read_text(errors="replace") for log in logs)


def _as_user(script, folder):
    done = shell("sh", "-ec", script, cwd=folder, user=USER, group=USER, extra_groups=[])
    expect(done.returncode == 0, f"`{script}` failed: {done.stderr.strip()}")
    return done.stdout


def _certify(folder, name):
    """A self-signed certificate with a key in OpenSSL 1's form, as GlusterFS's guides make them."""
    key, certificate = folder / f"{name}.key", folder / f"{name}.pem"
    shell("openssl", "genrsa", "-traditional", "-out", key, "2048", check=True)
    shell("openssl", "req", "-new", "-x509", "-key", key, "-subj", f"/CN={name}", "-out", certificate, check=True)
    option = "--xlator-option=*-client-*.transport.socket.ssl-"
    return f"{option}own-cert={certificate}", f"{option}private-key={key}"


def access_addresses_and_subdirectories(server):
    server.volume(bricks=4, shape=("replica", "2"), options=UNCACHED)
    whole = server.mount()
    for folder in ("team/deep", "other"):
        (whole / folder).mkdir(parents=True)
    (whole / "other/secret").write_text("secret")
    expect(_is_refused(server, "cannot mount the subdirectory", "--subdir-mount=/nowhere"), "a missing directory was mounted")

    team = server.mount("--subdir-mount=/team", "--aux-gfid-mount")
    for n in range(8):
        (team / f"f{n}").write_text(str(n))
        (team / f"f{n}").rename(team / f"deep/g{n}")
    os.link(team / "deep/g0", team / "link")
    expect(sorted(os.listdir(team)) == ["deep", "link"], f"the subdirectory shows {os.listdir(team)}")
    expect((whole / "team/deep/g7").read_text() == "7", "the file is not in the subdirectory")
    with open(team / "gone", "w+") as unlinked:
        os.unlink(team / "gone")
        expect(os.fstat(unlinked.fileno()).st_nlink == 0, "an open file was lost with its name")

    def by_gfid(path):
        stored = Path(server.homes(path)[0].split(":")[1] + path)
        return team / ".gfid" / str(uuid.UUID(bytes=os.getxattr(stored, "trusted.gfid")))
    inside = by_gfid("/team/deep/g1")
    expect(inside.read_text() == "1", "a file inside was not found by its gfid")
    expect(_fails(by_gfid("/other/secret").read_text), "a file outside was read by its gfid")
    expect(_fails(os.listdir, by_gfid("/other")), "a directory outside was listed by its gfid")
    (whole / "team/deep").rename(whole / "other/deep")
    expect(_fails(inside.read_text), "a file was read after its directory had left")

    _set(server, "auth.allow", "/team(10.9.*|127.0.0.0/8),/(10.9.8.7)")
    eventually(lambda: _fails(os.listdir, whole), "a client that is no longer allowed stayed")
    expect((team / "link").read_text() == "0", "an allowed client was dropped")
    expect(_is_refused(server, "auth.allow does not name"), "an address that is not allowed got in")
    _set(server, "auth.allow", "*", "auth.reject", "localhost,127.1.*")
    eventually(lambda: _fails(os.listdir, team), "a rejected client stayed")
    expect(_is_refused(server, "auth.reject names"), "a rejected address got in")
    server.cli("volume", "reset", "v", "auth.reject")
    expect((server.mount() / "other/secret").read_text() == "secret", "the address stayed rejected")


def access_squash_and_read_only(server):
    """Clients only ever see the volume squashed, so the first one cannot give it a layout as root."""
    server.volume(bricks=2, options={**UNCACHED, "server.root-squash": "on", "server.anonuid": "77", "server.anongid": "78"})
    root, pretender = server.mount(), server.mount(HOUSEKEEPING_PID)
    for mount in (root, pretender):
        expect(_fails((mount / "f").write_text, "") in ("EACCES", "EPERM"), "root was not squashed")
    _set(server, "server.root-squash", "off")
    for name, owner, mode in (("home", USER, 0o700), ("tmp", 0, 0o1777)):
        (root / name).mkdir()
        os.chown(root / name, owner, owner)
        os.chmod(root / name, mode)
    (root / "private").write_text("root's")
    (root / "private").chmod(0o600)
    _set(server, "server.root-squash", "on")
    for mount in (root, pretender):
        expect(_fails((mount / "private").read_text) == "EACCES", "root's file was read")
        expect(_fails(os.unlink, mount / "private") == "EACCES", "root's file was removed")
    (root / "tmp/anonymous").write_text("")
    made = (root / "tmp/anonymous").stat()
    expect((made.st_uid, made.st_gid) == (77, 78), f"root's new file belongs to {made.st_uid}:{made.st_gid}")
    # Between bricks, distribute does part of each rename as root.
    renames = "for n in 1 2 3 4 5 6; do echo $n >a$n; mv a$n b$n; mv b$n c$((n % 2)); done; cat c0 c1; ls | grep -c '^[abc][0-9]'"
    for folder in ("home", "tmp"):
        expect(_as_user(f"cd {folder}; {renames}", root) == "6\n5\n2\n", f"a user's renames in {folder} went wrong")

    held = os.open(root / "tmp/anonymous", os.O_RDWR)
    there = server.homes("/tmp/anonymous")[0]
    _set(server, "features.read-only", "on")
    server.cli("volume", "migrate", "v", "/tmp/anonymous", next(brick for brick in server.bricks if brick != there))
    expect(server.homes("/tmp/anonymous") != [there], "the cluster itself could not move a file")
    expect(_fails(os.write, held, b"x") == "EROFS", "a moved file was written")
    for mount in (root, pretender):
        for change in ((os.mkdir, mount / "tmp/d"), (os.unlink, mount / "tmp/anonymous"), (os.chmod, mount / "tmp/anonymous", 0)):
            expect(_fails(*change) == "EROFS", f"{change[0].__name__} gave {_fails(*change)}")
    expect(_as_user("cat home/c0", root) == "6\n", "reading stopped")
    _set(server, "features.read-only", "off", "server.all-squash", "on")
    expect(os.write(held, b"x") == 1, "writing did not resume")
    expect(_fails(os.fchown, held, 0, 0) == "EPERM", "root was not squashed on a moved file")
    expect(_as_user("echo >tmp/all; stat -c %u:%g tmp/all", root) == "77:78\n", "a user was not squashed")


def access_certificates(server):
    folder = Path("/usr/lib/ssl")
    shutil.copytree(folder, server.work / "ssl", symlinks=True)
    shell("mount", "--bind", server.work / "ssl", folder, check=True)
    server.volume(bricks=2, options=UNCACHED)
    root, content = server.mount(), os.urandom(3 << 20)
    (root / "f").write_bytes(content)

    _certify(folder, "glusterfs")
    known, stranger = _certify(folder, "known"), _certify(folder, "stranger")
    (folder / "glusterfs.ca").write_text((folder / "glusterfs.pem").read_text() + (folder / "known.pem").read_text())
    _set(server, "client.ssl", "on", "server.ssl", "on")
    eventually(lambda: not _fails((root / "f").read_bytes), "a mounted client did not switch to TLS", 30)
    (root / "g").write_bytes(content)
    second = server.mount(*known)
    expect((second / "f").read_bytes() == (second / "g").read_bytes() == content, "the data changed on the way")
    expect(server.gfapi().size("/f") == len(content), "libgfapi did not get in")
    expect("g" in server.cli("fs", "ls", "v", "/").split(), "the Java client did not get in")
    expect(_is_refused(server, "does not vouch for the certificate of CN=stranger", *stranger), "an untrusted certificate got in")
    plain = "--xlator-option=*-client-*.transport.socket.ssl-enabled=off"
    expect(_is_refused(server, "server.ssl on", plain), "a client without TLS got in")

    _set(server, "auth.ssl-allow", "backup,gluster*")
    eventually(lambda: _fails(os.listdir, second), "a name that is no longer allowed stayed")
    expect(_is_refused(server, "auth.ssl-allow does not name known", *known), "a name that is not allowed got in")
    node = server.add_node()
    server.cli("volume", "create", "far", server.new_brick(node.host), server.new_brick(node.host), "force")
    server.cli("volume", "set", "far", "client.ssl", "on", "server.ssl", "on", "auth.allow", "192.0.2.1")
    server.cli("volume", "start", "far")
    server.cli("volume", "rebalance", "far", "start")
    server.await_task("rebalance", "far")
    Path("/var/lib/glusterd/secure-access").touch()
    expect((server.mount() / "g").read_bytes() == content, "a client with secure-access got no volfile")


def access_tokens(server):
    state, wrong = server.work / "state", server.work / "wrong.token"
    wrong.write_text("0" * 64)
    stranger = server.new_node(wrong)
    probe = server.try_cli("peer", "probe", stranger.host)
    expect(probe.returncode and "token" in probe.stderr, f"a node with a wrong cluster token gave {probe}")

    server.cli("down")
    server.cli("up", "--api-host", "10.77.0.1")
    _certify(server.work, "other")

    def from_afar(*words):
        return shell("nsenter", f"--net=/run/netns/{stranger.name}", *words, env={**os.environ, "MORTAR_STATE_DIR": str(stranger.state)})

    def command(token, authority, *words):
        return from_afar(server.program, "--server", "10.77.0.1", "--token-file", token, "--ca-file", authority, *words)
    create = ("volume", "create", "v", server.new_brick(), "force")
    for token, authority, reason in ((wrong, state / "api.crt", "token"), (state / "monitor.token", state / "api.crt", "only reading"),
                                     (state / "api.token", server.work / "other.pem", "certificate")):
        done = command(token, authority, *create)
        expect(done.returncode and reason in done.stderr and len(done.stderr.splitlines()) == 1, f"expected '{reason}' in {done}")
    request = ("import http.client as h, sys; c = h.HTTPConnection('10.77.0.1', 24010);"
               "c.request('GET', '/v1/volumes', headers={'Authorization': 'Bearer ' + sys.argv[1]}); print(c.getresponse().status)")
    plain = from_afar(sys.executable, "-c", request, (state / "api.token").read_text().strip())
    expect(plain.stdout == "403\n", f"plain HTTP from another machine gave {plain}")
    expect(server.xml("volume", "list").findtext(".//count") == "0", "a refused command made a volume")
    done = command(state / "api.token", state / "api.crt", *create)
    expect(done.returncode == 0 and server.cli("volume", "list") == "v\n", f"the right token and certificate gave {done}")


if __name__ == "__main__":
    runner.check(sys.modules[__name__], seconds=400)
