"""Whether a Java process's memory and descriptors stay flat."""
import collections
import contextlib
import os
import re
import statistics
from pathlib import Path

from lab import expect, shell

MIB = 1 << 20
# How far each may rise. Resident memory also has the compiler's code, and heap that the collector keeps in reserve.
ALLOWANCES = {"heap MiB": 2, "resident MiB": 48, "descriptors": 6, "threads": 20}


def open_files(pid):
    targets = []
    for link in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            targets.append(os.readlink(link))
    return targets


class Footprint:
    def __init__(self, name):
        self.name, self.samples, self.histograms = name, [], []

    def measure(self, pid, bricks):
        """The heap is what a full collection leaves. One descriptor for each file of `bricks` is a cache, and does not count."""
        process = Path(f"/proc/{pid}")
        done = shell((process / "exe").resolve().with_name("jcmd"), "-J-XX:TieredStopAtLevel=1", pid, "GC.class_histogram")
        histogram = collections.Counter()
        for size, name in re.findall(r"^ *\d+: +\d+ +(\d+) +(\S+)", done.stdout, re.MULTILINE):
            if "jdk.internal.vm.Filler" not in name:
                histogram[name] += int(size)
        expect(histogram, f"jcmd could not measure {self.name}: {done.stdout}{done.stderr}")
        self.histograms.append(histogram)
        files = open_files(pid)
        cached = {file for file in files if file.startswith(bricks) and os.path.exists(file)}
        self.samples.append({
            "heap MiB": histogram.total() / MIB,
            "resident MiB": int((process / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / MIB,
            "descriptors": len(files) - len(cached),
            "threads": len(os.listdir(process / "task"))})
        return f"{self.name}: " + ", ".join(f"{value:.4g} {what}" for what, value in self.samples[-1].items())

    def trend(self, what):
        """The medians of the first and the last third of the samples."""
        values, third = [sample[what] for sample in self.samples], len(self.samples) // 3
        return statistics.median(values[:third]), statistics.median(values[-third:])

    def summary(self):
        return f"{self.name}: " + ", ".join("{} {:.4g} -> {:.4g}".format(what, *self.trend(what)) for what in ALLOWANCES)

    def leaks(self):
        for what, allowance in ALLOWANCES.items():
            early, late = self.trend(what)
            if late > early + allowance:
                culprits = f", most in {(self.histograms[-1] - self.histograms[0]).most_common(8)}" if what == "heap MiB" else ""
                yield f"{self.name}: {what} rose from {early:.4g} to {late:.4g}{culprits}"
