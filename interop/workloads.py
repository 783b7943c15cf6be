"""The soak's applications. Each knows what it was promised, and has another client check it."""
import collections
import concurrent.futures
import contextlib
import errno
import itertools
import math
import os
import random
import threading
import time

from lab import Unmet, eventually_done, expect

ANSWER_SECONDS = 90


class Interrupted(Exception):
    """A call failed while a brick was down: it may or may not have been carried out."""


class Trial:
    """What the workloads and the faults share: the seed, the counts, and when a call may fail."""

    def __init__(self, seed):
        self.seed, self.began, self.served_since = seed, time.monotonic(), 0
        self.counts, self.counting = collections.Counter(), threading.Lock()
        self.ending, self.failures = threading.Event(), []

    def dice(self, name):
        return random.Random(f"{self.seed} {name}")

    def elapsed(self):
        return time.monotonic() - self.began

    def note(self, text):
        print(f"{time.strftime('%T')} {self.elapsed():5.0f} s  {text}", flush=True)

    def count(self, what, times=1):
        with self.counting:
            self.counts[what] += times

    def summary(self):
        return [f"{times:7} {what}" for what, times in sorted(self.counts.items())]

    @contextlib.contextmanager
    def outage(self, of_bricks):
        if of_bricks:
            self.served_since = math.inf
        yield
        if of_bricks:
            self.served_since = time.monotonic()

    def check(self):
        expect(not self.failures, "; ".join(self.failures))

    @contextlib.contextmanager
    def running(self, workloads):
        def run(workload):
            try:
                workload.run()
            except Exception as error:
                self.failures.append(f"{workload.name}: {error if isinstance(error, Unmet) else repr(error)}")
                self.note(self.failures[-1])
        threads = [threading.Thread(target=run, args=(workload,), daemon=True) for workload in workloads]
        self.began = time.monotonic()
        for thread in threads:
            thread.start()
        yield
        self.ending.set()
        for thread in threads:
            thread.join()
        self.check()


class Call:
    sending = threading.Lock()  # workloads share their clients' pipes

    def __init__(self, trial, client, op, *args, **named):
        self.trial, self.words, self.began = trial, f"{op}{args}"[:100], time.monotonic()
        with Call.sending:
            self.future = client.begin(op, *args, **named)

    def answered(self, within):
        return bool(concurrent.futures.wait([self.future], within).done)

    def result(self, refusal=None):
        """False if the call ends with the errno `refusal`. Only a brick that is down excuses another."""
        eventually_done(self.future, f"{self.words} was not answered", ANSWER_SECONDS)
        try:
            result = self.future.result()
            return True if result is None else result
        except OSError as error:
            if error.errno == refusal:
                return False
            expect(self.began < self.trial.served_since, f"{self.words} failed with all bricks up: {error}")
            self.trial.count(f"calls that a dead brick failed with {errno.errorcode.get(error.errno)}")
            time.sleep(0.5)
            raise Interrupted from error


class Workload:
    def __init__(self, trial, name):
        self.trial, self.name, self.dice = trial, name, trial.dice(name)

    def begin(self, *call, **named):
        return Call(self.trial, *call, **named)

    def insist(self, *call, refusal=None):
        """For a call that may be repeated."""
        while True:
            with contextlib.suppress(Interrupted):
                return self.begin(*call).result(refusal)

    def close(self, client, fd):
        with contextlib.suppress(Interrupted):
            self.begin(client, "close", fd).result()

    def read(self, client, path, size):
        while True:
            fd = self.insist(client, "open", path, os.O_RDONLY)
            try:
                with contextlib.suppress(Interrupted):
                    return self.begin(client, "read", fd, size).result()
            finally:
                self.close(client, fd)

    def create(self, client, path):
        """A stock client that cannot reach a file's brick would make a second one, so this waits for all bricks."""
        while self.trial.served_since == math.inf:
            time.sleep(0.2)
        return self.insist(client, "open", path, os.O_CREAT | os.O_RDWR)

    def pause(self, seconds_max):
        self.trial.ending.wait(self.dice.uniform(0, seconds_max))


class Writer(Workload):
    """Appends to files that stay open for minutes. Nothing is overwritten, so every write is read back in the end."""

    FILES, RECORD_BYTES = 24, 512

    def __init__(self, trial, name, writer, reader):
        super().__init__(trial, name)
        self.writer, self.reader, self.numbers = writer, reader, itertools.count()
        self.records, self.fds = {}, {}

    def record(self, path, number):
        return f"{path} {number} ".ljust(self.RECORD_BYTES, ".")

    def verify(self, client, path):
        found = self.read(client, path, (self.records[path] + 1) * self.RECORD_BYTES)
        expected = "".join(self.record(path, number) for number in range(self.records[path]))
        expect(found == expected, f"{path} has {len(found)} bytes of {len(expected)}, {len(os.path.commonprefix([found, expected]))} right")

    def add_file(self):
        path = f"/{self.name}-{next(self.numbers)}"
        self.fds[path], self.records[path] = self.create(self.writer, path), 0

    def retire(self, path):
        self.close(self.writer, self.fds.pop(path))
        self.verify(self.reader, path)
        self.trial.count("writes read back", self.records.pop(path))
        self.unlink(path)

    def unlink(self, path):
        """During an outage ENOENT proves nothing, and after one it may mean that a failed call was carried out."""
        began = time.monotonic()
        while True:
            tried = time.monotonic()
            unlinked = self.insist(self.writer, "unlink", path, refusal=errno.ENOENT) is not False
            if unlinked or tried > self.trial.served_since:
                break
            time.sleep(0.5)
        expect(unlinked or began < self.trial.served_since, f"unlink did not find {path} with all bricks up")

    def run(self):
        while not self.trial.ending.is_set():
            while len(self.fds) < self.FILES:
                self.add_file()
            path, choice = self.dice.choice(list(self.fds)), self.dice.random()
            if choice < 0.02:
                self.retire(path)
            elif choice < 0.1:
                self.verify(self.reader, path)
            else:
                number = self.records[path]
                self.insist(self.writer, "write", self.fds[path], self.record(path, number), number * self.RECORD_BYTES)
                self.records[path] += 1
                self.trial.count("writes acknowledged")
            self.pause(0.1)

    def audit(self, newcomer):
        listed = {"/" + name for name in newcomer.list("/") if name.startswith(self.name)}
        expect(listed == set(self.records), f"missing: {set(self.records) - listed}; back again: {listed - set(self.records)}")
        for path, records in self.records.items():
            self.verify(newcomer, path)
            self.trial.count("writes read back", records)


class Turns(Workload):
    """Has one file, in which each holder leaves the number of its turn for the next."""

    def __init__(self, trial, name):
        super().__init__(trial, name)
        self.path, self.turn = "/" + name, 0

    def sign(self, client, fd):
        self.expect_signature(self.insist(client, "read", fd, 100))
        self.turn += 1
        self.insist(client, "write", fd, str(self.turn))

    def expect_signature(self, found):
        expect(found == str(self.turn or ""), f"turn {self.turn} was acknowledged, but the file has {found!r}")

    def hold(self, seconds_max):
        """Mostly for a moment, and now and then through several faults."""
        self.pause(self.dice.choice([0.5] * 6 + [5, 5, 5, seconds_max]))

    def audit(self, newcomer):
        self.expect_signature(self.read(newcomer, self.path, 100))


class Locker(Turns):
    """Two clients pass a lock back and forth. The rival must be refused up to the unlock, and be granted after it."""

    def __init__(self, trial, name, *clients):
        super().__init__(trial, name)
        self.clients = clients

    def lock(self, party, kind):
        client, fd = party
        return self.insist(client, "lock", fd, kind, 0, 10, refusal=errno.EAGAIN)

    def run(self):
        first, second = self.clients
        holder = first, self.create(first, self.path)
        rival = second, self.insist(second, "open", self.path, os.O_RDWR)
        expect(self.lock(holder, "write"), "a new file was locked")
        while not self.trial.ending.is_set():
            self.sign(*holder)
            waiter = self.begin(rival[0], "lock", rival[1], "write", 0, 10, wait=True) if self.dice.random() < 0.5 else None
            self.hold(20 if waiter else 60)  # a waiter keeps a removed brick running
            if waiter and waiter.answered(0):
                with contextlib.suppress(Interrupted):
                    waiter.result()
                    raise Unmet(f"the lock of turn {self.turn} was lost: a waiter got it")
            expect(not self.lock(rival, "write"), f"the lock of turn {self.turn} was lost")
            expect(self.lock(holder, "unlock"), "an unlock was refused")
            if waiter:
                with contextlib.suppress(Interrupted):
                    waiter.result()
            expect(self.lock(rival, "write"), f"the lock of turn {self.turn} outlived its unlock")
            holder, rival = rival, holder
            self.trial.count("locks held against a rival")
        self.lock(holder, "unlock")


class Leaser(Turns):
    """Another client's open must bring the holder a recall, wait for the lease's return, and then succeed."""

    def __init__(self, trial, name, holder, breaker):
        super().__init__(trial, name)
        self.holder, self.breaker, self.successor = holder, breaker, None

    def relieve(self, new_client):
        """Once libgfapi has had a recall it never leaves its old bricks, and a removed one runs until the process ends."""
        self.successor = self.successor or new_client()

    def take(self, fd, kind):
        """The breaker's close may still be on its way, and a file that is recalled often is held back for 10 s."""
        deadline = time.monotonic() + ANSWER_SECONDS
        while True:
            try:
                if self.begin(self.holder, "lease", fd, kind).result(errno.EAGAIN):
                    return
            except Interrupted:
                self.insist(self.holder, "unlease", fd, kind)  # grants are counted
            expect(time.monotonic() < deadline, f"no lease was granted for {ANSWER_SECONDS} s")
            time.sleep(0.5)

    def provoke_recall(self, gfid):
        """Returns the open that waits."""
        recalls, deadline = len(self.holder.seen("recall", gfid)), time.monotonic() + ANSWER_SECONDS
        while True:
            opening = self.begin(self.breaker, "open", self.path, os.O_RDWR)
            while not opening.answered(0.2):
                if len(self.holder.seen("recall", gfid)) > recalls:
                    return opening
                expect(time.monotonic() < deadline, f"the lease of turn {self.turn} was not recalled")
            with contextlib.suppress(Interrupted):
                opening.result()
                raise Unmet(f"the lease of turn {self.turn} was lost")

    def run(self):
        fd = self.create(self.holder, self.path)
        gfid = self.insist(self.holder, "gfid", self.path)
        while not self.trial.ending.is_set():
            if self.successor:
                self.holder.kill()
                self.holder, self.successor = self.successor, None
                fd = self.insist(self.holder, "open", self.path, os.O_RDWR)
            kind = self.dice.choice(["shared", "exclusive"])
            self.take(fd, kind)
            self.sign(self.holder, fd)
            self.hold(30)
            opening = self.provoke_recall(gfid)
            self.pause(2)
            early = opening.answered(0)
            self.insist(self.holder, "unlease", fd, kind)
            with contextlib.suppress(Interrupted):
                expect(opening.answered(30), f"the lease of turn {self.turn} outlived its return")
                self.close(self.breaker, opening.result())
                expect(not early, f"an open passed the recalled lease of turn {self.turn}")
            self.trial.count("leases recalled and waited for")
