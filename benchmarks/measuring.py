"""Timing whole processes, and printing the results. Linux only."""

import os
import platform
import statistics
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

SCRIPTS = Path(sysconfig.get_path("scripts"))
CLIMCHECK, HOST = SCRIPTS / "cf-climcheck", SCRIPTS / "compliance-checker"

Command = Sequence[object]


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process


def measure(command: Command, statuses: Iterable[int] = (0,)) -> Cost:
    """Through GNU time, because a child of this process would inherit its peak."""
    with tempfile.NamedTemporaryFile("r") as peak:
        words = ["/usr/bin/time", "-q", "-f", "%M", "-o", peak.name, *map(str, command)]
        started = time.perf_counter()
        result = subprocess.run(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        seconds = time.perf_counter() - started
        if result.returncode not in statuses:
            raise SystemExit(f"{words[6:]} gave {result.returncode}:\n{result.stderr.decode()}")
        return Cost(seconds, int(peak.read()) * 1024 / 1e6)


def side_by_side(runs: Mapping[str, Callable[[], Cost]], rounds: int) -> dict[str, Cost]:
    """Median times and highest peaks. The runs take turns, so that a slow minute hits them all."""
    results = [{name: run() for name, run in runs.items()} for _ in range(rounds)]
    return {
        name: Cost(
            statistics.median(each[name].seconds for each in results),
            max(each[name].megabytes for each in results),
        )
        for name in runs
    }


def print_table(costs: Mapping[str, Cost], baseline: str) -> None:
    print(f"\n| Run | Seconds | Ratio to {baseline} | Peak MB |\n|---|---|---|---|")
    for name, (seconds, megabytes) in costs.items():
        ratio = seconds / costs[baseline].seconds
        print(f"| {name} | {seconds:.2f} | {ratio:.2f} | {megabytes:.0f} |", flush=True)


@contextmanager
def scratch_directory() -> Iterator[Path]:
    cores = len(os.sched_getaffinity(0))
    print(f"{cores} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)
