"""Connections to a brick that only wait for callbacks. A thousand whole clients would not fit a small machine."""
import socket
import struct
import time
import uuid

from lab import expect

_HANDSHAKE, _SETVOLUME = (14398633, 2), 1
_FOPS, _STAT = (1298437, 400), 1
_CREDENTIAL_V2 = 390039
_NO_DICT = struct.pack(">iii", 0, -1, 0)


def _opaque(data):
    return struct.pack(">I", len(data)) + data + bytes(-len(data) % 4)


def _old_dict(pairs):
    entries = (struct.pack(">II", len(key), len(value) + 1) + f"{key}\0{value}\0".encode() for key, value in pairs.items())
    return struct.pack(">I", len(pairs)) + b"".join(entries)


def _call(connection, program, procedure, arguments):
    root = struct.pack(">iIII", 1, 0, 0, 0) + _opaque(bytes(4))
    record = struct.pack(">7I", 1, 0, 2, *program, procedure, _CREDENTIAL_V2) + _opaque(root) + bytes(8) + arguments
    connection.sendall(struct.pack(">I", 1 << 31 | len(record)) + record)
    while True:
        mark, = struct.unpack(">I", connection.recv(4, socket.MSG_WAITALL))
        answer = connection.recv(mark & ~(1 << 31), socket.MSG_WAITALL)
        if struct.unpack_from(">I", answer, 4) == (1,):  # a reply, and no callback
            result, errno = struct.unpack_from(">ii", answer, 24)
            return expect(result >= 0, f"the brick refused procedure {procedure} with errno {errno}")


def interested_in(gfid, brick, port):
    """A new client's connection, over which it has asked for the file's attributes."""
    host, path = brick.split(":")
    connection = socket.create_connection((host, port))
    _call(connection, _HANDSHAKE, _SETVOLUME, _opaque(_old_dict({
        "process-uuid": f"CTX_ID:{uuid.uuid4()}-GRAPH_ID:0-PID:1-HOST:localhost-PC_NAME:v-client-0-RECON_NO:-0",
        "process-name": "gfapi", "remote-subvolume": path, "opversion": "100000",
        "fops-version": str(_FOPS[0]), "mgmt-version": "1238433"})))
    _call(connection, _FOPS, _STAT, uuid.UUID(gfid).bytes + _NO_DICT)
    return connection


def time_news(connections, cause, naming=b""):
    """The milliseconds until `cause` returns, and until every connection has had a message that holds `naming`."""
    began = time.perf_counter()
    cause()
    returned = time.perf_counter()
    for connection in connections:
        message = connection.recv(4096)
        expect(message and naming in message, "a connection got something else than the news")
    return (returned - began) * 1e3, (time.perf_counter() - began) * 1e3
