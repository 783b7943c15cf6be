"""The commands that tools.py gives both servers. `@a` stands for a brick, and `%` for another node."""
import sys
from pathlib import Path

import runner
from lab import HOST, eventually, shell


class _Session:
    """Runs commands, and keeps what they printed."""

    def __init__(self, server):
        self.server, self.peer, self.steps = server, server.new_node().host, []

    def run(self, command):
        return self.server.try_cli(*command.replace("@", f"{HOST}:/run/").replace("%", self.peer).split())

    def do(self, *commands, **notes):
        for command in commands:
            done = self.run(command)
            self.steps.append(dict(command=command, status=done.returncode, out=done.stdout, err=done.stderr, **notes))

    def show(self, *commands, **notes):
        """As text and as XML, so a command must have the same outcome twice."""
        for command in commands:
            self.do(command, command + " --xml", **notes)

    def refuse(self, *commands, saying=None):
        """`saying` is Mortar's wording, where that is not gluster's."""
        self.show(*commands, refused=True, saying=saying)

    def until(self, command, text, times=1):
        eventually(lambda: self.run(command).stdout.count(text) >= times, f"`{command}` never showed {text}", 90)

    def online(self, volume, bricks):
        self.until(f"volume status {volume} --xml", "<status>1</status>", bricks)


def _pool(it):
    it.show("peer status", "pool list", "peer probe localhost")
    it.refuse("peer detach %", "peer detach localhost")
    it.do("peer probe %")
    it.until("peer status", "Peer in Cluster (Connected)")
    it.show("peer probe %", "peer status", "pool list")
    it.do("peer detach % --xml", "peer status")


def _nothing(it):
    it.show("volume info", "volume list", "volume status", "volume status all detail")
    it.refuse(*(f"volume {words}" for words in (
        "start x", "stop x", "delete x", "status x", "set x leases on", "get x leases", "reset x",
        "remove-brick x @a start", "rebalance x status", "profile x start", "heal x info", "create x %:/run/a force")))
    it.do("volume info x", refused=True)
    it.do("volume info x --xml", refused=True, saying="Volume x does not exist")
    it.refuse("volume add-brick x @a force", saying="Volume x does not exist")


def _birth(it):
    it.do("volume create v transport tcp @a @b force", "volume create w @w force --xml")
    it.show("volume info v", "vol list")
    it.refuse("volume create v @x force", "volume status v", "volume stop v")
    it.refuse("volume create x @a force", saying="is already in use by volume v")
    it.refuse("volume create x @a/x force", saying="is inside brick")
    it.refuse("volume rebalance v start", saying="Volume v is not started")
    it.do("volume start v")
    it.online("v", 2)
    it.show("volume status all")
    it.do("volume start w --xml")
    it.online("w", 1)
    it.refuse("volume start v", "volume status v @x", "volume heal v info", "volume heal v info split-brain")
    it.refuse("volume delete v", saying="Volume v has been started")
    it.show("volume start v force", "volume status v @b", "volume status all detail", "volume status v @a detail",
            "volume status v tasks", "volume statedump v")
    it.do("volume status v clients")


def _options(it):
    it.show("volume set v performance.cache-size 64MB", "volume set v cache-invalidation-timeout 90",
            "volume get v performance.cache-size", "volume info")
    it.refuse("volume set v nonsense on", saying="Option nonsense does not exist")
    it.refuse("volume set v leases maybe", saying="maybe is not a valid value for features.leases")
    it.refuse("volume reset v nonsense")
    it.show("volume reset v performance.cache-size", "volume reset v")
    it.do("volume info v")


def _profile(it):
    it.refuse("volume profile w info", "volume profile w stop")
    it.do("volume profile w start", "volume profile v start --xml", "volume info w")
    it.refuse("volume profile w start")
    it.show("volume profile v info", "volume profile v info incremental peek")
    root = it.server.mount(volume="w")
    for digits in range(5):
        Path(root, f"file{digits}").write_bytes(bytes(10 ** digits))
    shell("umount", root, check=True)
    it.show("volume profile w info peek", "volume profile w info incremental", "volume profile w info cumulative",
            "volume profile w info clear", "volume profile w info cumulative")
    it.do("volume profile w stop", "volume profile v stop --xml", "volume info w")


def _rebalance(it):
    it.refuse("volume rebalance v status", "volume rebalance v stop")
    it.do("volume add-brick v @c force")
    it.online("v", 3)
    it.do("volume rebalance v start")
    it.until("volume rebalance v status", "completed")
    it.show("volume rebalance v status", "volume status v tasks")
    it.do("volume rebalance v stop", "volume rebalance v fix-layout start --xml")
    it.until("volume rebalance v status", "fix-layout completed")
    it.show("volume rebalance v status")


def _drain(it):
    it.refuse(*(f"volume remove-brick w {words}" for words in ("@x start", "@w start", "@w force")))
    it.do("volume add-brick w @y @z force --xml")
    it.online("w", 3)
    it.refuse("volume remove-brick w @w status", "volume remove-brick w @w commit")
    it.do("volume remove-brick w @w @y start")
    it.until("volume remove-brick w @w @y status", "completed")
    it.show("volume remove-brick w @y status", "volume status w tasks")
    it.do("volume remove-brick w @w @y commit", "volume status w tasks")
    it.do("volume remove-brick v @c start --xml")
    it.until("volume remove-brick v @c status", "completed")
    it.do("volume remove-brick v @c commit --xml", "volume remove-brick v @b force")


def _end(it):
    it.do("volume stop v", "volume stop w --xml")
    it.show("volume info all")
    it.do("volume delete v", "volume delete w --xml", "volume list")


def record(server):
    session = _Session(server)
    for part in (_pool, _nothing, _birth, _options, _profile, _rebalance, _drain, _end):
        part(session)
    return session.steps


if __name__ == "__main__":
    runner.run_inside(sys.modules[__name__])
