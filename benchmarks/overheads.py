"""What the plugin adds to the host's start, how soon a limit refuses, and the memory of `fix`."""

import shutil
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

import netCDF4
from frost_data import write_pair
from measuring import CLIMCHECK, HOST, measure, print_table, scratch_directory, side_by_side

EXAMPLE = Path(__file__).parent.parent / "test_data" / "cf_monthly_maximum.nc"
# The difference between two whole runs would drown in their noise, so ours is timed inside one.
TIMED_LISTING = f"""
import importlib.metadata, runpy, sys, time
started, ours, load = time.perf_counter(), [], importlib.metadata.EntryPoint.load
def timed_load(entry):
    before = time.perf_counter()
    loaded = load(entry)
    if entry.module.startswith("cf_climcheck"):
        ours.append(time.perf_counter() - before)
    return loaded
importlib.metadata.EntryPoint.load = timed_load
sys.argv, sys.path[0] = ["compliance-checker", "-l"], {str(HOST.parent)!r}
try:
    runpy.run_path({str(HOST)!r}, run_name="__main__")
finally:
    print(ours[0] / (time.perf_counter() - started))
"""


def start_up() -> None:
    command = [sys.executable, "-c", TIMED_LISTING]
    shares = [float(subprocess.check_output(command).split()[-1]) for _ in range(9)]
    print(f"\nLoading the plugin takes {statistics.median(shares):.2%} of compliance-checker -l.")


def write_past_limits(scratch: Path) -> dict[str, Path]:
    names = "10^12 cells", "bounds a million years apart", "1 MB of cell_methods"
    paths = {name: scratch / f"limit{number}.nc" for number, name in enumerate(names)}
    with netCDF4.Dataset(paths[names[0]], "w") as dataset:
        dataset.createDimension("time", 10**12)
        time = dataset.createVariable("time", "f8", ("time",), zlib=True)
        time.setncatts({"units": "days since 1961-01-01", "climatology": "bounds"})
    with netCDF4.Dataset(shutil.copyfile(EXAMPLE, paths[names[1]]), "r+") as dataset:
        dataset["climatology_bounds"][0, 1] = 365e6
    with netCDF4.Dataset(shutil.copyfile(EXAMPLE, paths[names[2]]), "r+") as dataset:
        dataset["precipitation"].cell_methods = "time: mean " * 100_000
    return paths


def limits(scratch: Path) -> None:
    capped = ["prlimit", f"--as={10**9}", CLIMCHECK, "check"]
    runs = {"a valid file": partial(measure, [*capped, EXAMPLE])}
    for name, path in write_past_limits(scratch).items():
        runs[name] = partial(measure, [*capped, path], statuses=[1])
    print_table(side_by_side(runs, 5), "a valid file")


def repairs(scratch: Path) -> None:
    """The source gets a variable that needs its own axis, so `fix` must copy all the rest."""
    runs = {}
    for years in (1, 10):
        (scratch / str(years)).mkdir()
        _, path = write_pair(scratch / str(years), years, (192, 288), (1, 192, 288))
        with netCDF4.Dataset(path, "r+") as dataset:
            monthly = dataset.createVariable("mean", "f4", ("time",))
            monthly.cell_methods = "time: minimum within days time: mean over days"
        command = [CLIMCHECK, "fix", path, "-o", scratch / "fixed.nc", "--force"]
        runs[f"fix, {path.stat().st_size / 1e6:.0f} MB"] = partial(measure, command)
    print_table(side_by_side(runs, 1), next(iter(runs)))


if __name__ == "__main__":
    with scratch_directory() as directory:
        start_up()
        limits(directory)
        repairs(directory)
