"""What this machine takes for the bare bones of a benchmark's work, with no file server in between."""
import contextlib
import os
import select
import signal
import socket
import time

import crowd
import listeners
from lab import HOST

_MESSAGE = bytes(256)
_TO_ALL = b"*"


def _echo(listener):
    poller, peers = select.epoll(), {}
    poller.register(listener, select.EPOLLIN)
    while True:
        for fd, _ in poller.poll():
            if fd == listener.fileno():
                peer = listener.accept()[0]
                peers[peer.fileno()] = peer
                poller.register(peer, select.EPOLLIN)
            elif (message := peers[fd].recv(len(_MESSAGE))) == _TO_ALL:
                for peer in peers.values():
                    peer.send(_MESSAGE)
            elif message:
                peers[fd].send(message)
            else:
                peers.pop(fd).close()


@contextlib.contextmanager
def _echo_server():
    """Gives the address and pid of a process that sends each message back."""
    with socket.create_server((HOST, 0), backlog=4096) as listener:
        if not (pid := os.fork()):
            try:
                _echo(listener)
            finally:
                os._exit(1)
        try:
            yield listener.getsockname(), pid
        finally:
            os.kill(pid, signal.SIGKILL)


def _round_tripper(address):
    connection = socket.create_connection(address)
    return lambda _: connection.send(_MESSAGE) and connection.recv(len(_MESSAGE))


def round_trip(clients=1):
    """The time and the server's CPU for one loopback round trip, in microseconds."""
    with _echo_server() as (address, pid):
        return crowd.per_op(clients, lambda _: [_round_tripper(address)], [16000 // clients], [pid])[0]


def two_round_trips(count):
    """Each one's time in microseconds."""
    with _echo_server() as (address, _):
        trip, times = _round_tripper(address), []
        for n in range(count):
            began = time.perf_counter()
            trip(n) and trip(n)
            times.append((time.perf_counter() - began) * 1e6)
        return times


def fan_out(connections, count):
    """For each of `count` messages, the milliseconds until all connections have it."""
    with _echo_server() as (address, _):
        sockets = [socket.create_connection(address) for _ in range(connections)]
        for each in sockets:
            each.send(_MESSAGE) and each.recv(len(_MESSAGE))
        return [listeners.time_news(sockets, lambda: sockets[0].send(_TO_ALL))[1] for _ in range(count)]
