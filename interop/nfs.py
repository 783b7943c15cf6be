"""Just enough of an NFSv4.1 client (RFC 8881) to hold delegations, which libnfs's tools cannot.

It caches nothing, so every answer is the server's. It notes a recall, and leaves the return to its caller.
"""
import concurrent.futures
import dataclasses
import enum
import io
import itertools
import os
import socket
import struct
import threading
import time

from lab import Unmet, eventually_done, expect

PORT, PROGRAM, CALLBACK_PROGRAM = 2049, 100003, 0x40000000
CALL, REPLY, COMPOUND, LAST_FRAGMENT = 0, 1, 1, 0x80000000
AUTH_NONE, AUTH_SYS = 0, 1
CONN_BACK_CHAN, FILE_SYNC, SIZE_BIT, MODE_BIT = 2, 2, 1 << 4, 1 << 1
READ, WRITE, WANT_NO_DELEGATION = 1, 2, 0x400
NOENT, DELAY = 2, 10008
MESSAGE_BYTES = 1 << 16


class Op(enum.IntEnum):
    CLOSE, DELEGRETURN, GETATTR, GETFH, LOOKUP, OPEN = 4, 8, 9, 10, 15, 18
    PUTFH, PUTROOTFH, READ, REMOVE, WRITE = 22, 24, 25, 28, 38
    EXCHANGE_ID, CREATE_SESSION, SEQUENCE, RECLAIM_COMPLETE = 42, 43, 53, 58


class Callback(enum.IntEnum):
    RECALL, SEQUENCE = 4, 11


class Refused(Unmet):
    def __init__(self, op, status):
        super().__init__(f"NFS {op.name} failed with status {status}")
        self.status = status


def words(*numbers):
    return struct.pack(f">{len(numbers)}I", *numbers)


def hypers(*numbers):
    return struct.pack(f">{len(numbers)}Q", *numbers)


def opaque(data):
    return words(len(data)) + data + bytes(-len(data) % 4)


class Reader(io.BytesIO):
    def word(self):
        return int.from_bytes(self.read(4), "big")

    def opaque(self):
        size = self.word()
        return self.read(size + -size % 4)[:size]

    def skip_auth(self):
        self.word()
        self.opaque()

    def stateid(self):
        return self.read(16)


@dataclasses.dataclass
class File:
    handle: bytes
    state: bytes
    delegation: bytes | None


class NfsClient:
    """A session with one slot. Names are those in the top directory of the export."""

    def __init__(self, head, address, export):
        self.socket = socket.create_connection((head, PORT), source_address=(address, 0))
        self.xids, self.turns, self.pending, self.recalled = itertools.count(1), itertools.count(1), {}, []
        self.sending, self.session = threading.Lock(), None
        threading.Thread(target=self.listen, daemon=True).start()
        reply = self.compound((Op.EXCHANGE_ID, os.urandom(8) + opaque(address.encode()) + words(0, 0, 0)))
        self.id, turn = reply.read(8), reply.word()
        channel = words(0, MESSAGE_BYTES, MESSAGE_BYTES, MESSAGE_BYTES, 16, 1, 0)
        self.session = self.compound((Op.CREATE_SESSION, self.id + words(turn, CONN_BACK_CHAN) + channel * 2
                                      + words(CALLBACK_PROGRAM, 1, AUTH_NONE))).read(16)
        self.compound((Op.RECLAIM_COMPLETE, words(0)))
        self.root = self.compound((Op.PUTROOTFH, b""), (Op.LOOKUP, opaque(export.encode())), (Op.GETFH, b"")).opaque()

    def open(self, name, access, create=False, delegated=False):
        unchecked_with_mode = words(1, 0, 2, 0, MODE_BIT) + opaque(words(0o644))
        reply = self.on(self.root, (Op.OPEN, words(0, access if delegated else access | WANT_NO_DELEGATION, 0) + self.id + opaque(os.urandom(8))
                                    + (unchecked_with_mode if create else words(0)) + words(0) + opaque(name.encode())))
        state = reply.stateid()
        reply.read(24)  # the directory's change, and flags
        reply.read(4 * reply.word())
        return File(self.look_up(name), state, reply.stateid() if reply.word() in (READ, WRITE) else None)

    def close(self, file):
        self.on(file.handle, (Op.CLOSE, words(0) + file.state))

    def give_back(self, file):
        self.on(file.handle, (Op.DELEGRETURN, file.delegation))

    def read(self, file):
        reply = self.on(file.handle, (Op.READ, file.state + hypers(0) + words(MESSAGE_BYTES // 2)))
        reply.word()
        return reply.opaque()

    def write(self, file, data):
        self.on(file.handle, (Op.WRITE, (file.delegation or file.state) + hypers(0) + words(FILE_SYNC) + opaque(data)))

    def size(self, file):
        reply = self.on(file.handle, (Op.GETATTR, words(1, SIZE_BIT)))
        reply.read(4 * reply.word())
        return int.from_bytes(reply.opaque(), "big")

    def look_up(self, name):
        return self.on(self.root, (Op.LOOKUP, opaque(name.encode())), (Op.GETFH, b"")).opaque()

    def has(self, name):
        return self.unless(NOENT, lambda: self.look_up(name)) is not None

    def remove(self, name):
        self.on(self.root, (Op.REMOVE, opaque(name.encode())))

    @staticmethod
    def unless(status, call):
        try:
            return call()
        except Refused as refusal:
            if refusal.status != status:
                raise
            return None

    def on(self, handle, *ops):
        deadline = time.monotonic() + 30
        while not (reply := self.unless(DELAY, lambda: self.compound((Op.PUTFH, opaque(handle)), *ops))):
            expect(time.monotonic() < deadline, f"NFS {ops[0][0].name} was put off for 30 s")
            time.sleep(0.1)
        return reply

    def compound(self, *ops):
        """Gives a reader of the last op's result. The others must have no result but a status."""
        if self.session:
            ops = ((Op.SEQUENCE, self.session + words(next(self.turns), 0, 0, 0)), *ops)
        xid = next(self.xids)
        answer = self.pending[xid] = concurrent.futures.Future()
        as_root = words(AUTH_SYS) + opaque(words(0) + opaque(b"localhost") + words(0, 0, 0))
        self.send(words(xid, CALL, 2, PROGRAM, 4, COMPOUND) + as_root + words(AUTH_NONE, 0)
                  + opaque(b"") + words(1, len(ops)) + b"".join(words(op) + arguments for op, arguments in ops))
        eventually_done(answer, f"NFS {ops[-1][0].name} did not return", 30)
        reply = answer.result()
        expect(reply.word() == 0, "the NFS server denied a call")
        reply.skip_auth()
        expect(reply.word() == 0, "the NFS server could not decode a call")
        reply.word()  # repeats the last status
        reply.opaque()
        for _ in range(reply.word()):
            op, status = Op(reply.word()), reply.word()
            if status:
                raise Refused(op, status)
            if op == Op.SEQUENCE:
                reply.read(36)
        return reply

    def send(self, message):
        with self.sending:
            self.socket.sendall(words(LAST_FRAGMENT | len(message)) + message)

    def listen(self):
        stream, record = self.socket.makefile("rb"), b""
        while mark := int.from_bytes(stream.read(4), "big"):
            record += stream.read(mark & ~LAST_FRAGMENT)
            if mark & LAST_FRAGMENT:
                message, record = Reader(record), b""
                xid = message.word()
                if message.word() == REPLY:
                    self.pending.pop(xid).set_result(message)
                else:
                    self.send(words(xid, REPLY, 0, AUTH_NONE, 0, 0) + self.answer(message))
        for answer in list(self.pending.values()):
            answer.set_exception(Unmet("the NFS server closed the connection"))

    def answer(self, call):
        *_, procedure = (call.word() for _ in range(4))
        if procedure != COMPOUND:
            return b""
        call.skip_auth()
        call.skip_auth()
        tag, results = call.opaque(), []
        call.read(8)  # minor version, callback id
        for _ in range(call.word()):
            op = Callback(call.word())
            if op == Callback.SEQUENCE:
                results.append(words(op, 0) + call.read(28) + words(0))
                call.word()
                for _ in range(call.word()):  # the calls that this one refers to
                    call.read(16)
                    call.read(8 * call.word())
            else:
                results.append(words(op, 0))
                call.stateid()
                call.word()
                self.recalled.append(call.opaque())
        return words(0) + opaque(tag) + words(len(results)) + b"".join(results)
