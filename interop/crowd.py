"""Times work that several processes do at once."""
import multiprocessing
import os
import time
from pathlib import Path

_PATIENCE_SECONDS = 300


def cpu_seconds(pids):
    """With every thread that the processes ever had: compilers and collectors count."""
    fields = (Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split() for pid in pids)
    return sum(int(f[11]) + int(f[12]) for f in fields) / os.sysconf("SC_CLK_TCK")


def per_op(size, prepare, counts, pids):
    """For each kind of work, the time and the CPU of `pids` per call, in microseconds.

    Each of `size` processes gets one function for each kind from `prepare(its number)`, and calls it
    as often as `counts` says: once over to warm up, and once more timed.
    """
    barrier = multiprocessing.Barrier(size + 1, timeout=_PATIENCE_SECONDS)

    def member(number):
        try:
            for op, count in zip(prepare(number), counts):
                for first in (0, count):
                    for n in range(first, first + count):
                        op(n)
                    barrier.wait()
        except BaseException:
            barrier.abort()
            raise
        time.sleep(_PATIENCE_SECONDS)  # leaving would be work for the server

    members = [multiprocessing.get_context("fork").Process(target=member, args=(number,)) for number in range(size)]
    for each in members:
        each.start()
    costs = []
    for count in counts:
        barrier.wait()
        began = time.perf_counter(), cpu_seconds(pids)
        barrier.wait()
        ended = time.perf_counter(), cpu_seconds(pids)
        costs.append([(end - begin) / (size * count) * 1e6 for begin, end in zip(began, ended)])
    for each in members:
        each.kill()
    return costs
