"""Time `cf-climcheck verify` beside CDO and xclim, and on larger sources. Needs 15 GB of disk."""

import argparse
import shutil
import sys
from functools import partial
from pathlib import Path

from frost_data import write_pair
from measuring import CLIMCHECK, measure, print_table, scratch_directory, side_by_side

GRID = 192, 288
XCLIM = """
import sys, xarray, xclim
tasmin = xarray.open_dataset(sys.argv[1], chunks={"time": 365}).tasmin
xclim.atmos.frost_days(tasmin, freq="YS").to_netcdf(sys.argv[2])
"""
SOURCES = {
    "deflated": (10, GRID, (1, *GRID)),
    "uncompressed": (10, GRID, None),
    "chunked along time": (10, GRID, (3650, 16, 16)),
    "10 times the series": (100, GRID, (1, *GRID)),
    "10 times the grid": (10, (640, 864), (1, 640, 864)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--xclim-python", default=sys.executable, help="one that has xclim")
    parser.add_argument("--quick", action="store_true", help="leave out the larger sources")
    arguments = parser.parse_args()
    if not shutil.which("cdo"):
        parser.error("cdo is not installed")

    with scratch_directory() as scratch:
        sources: dict[str, Path] = {}
        ours = {}
        for name, layout in list(SOURCES.items())[: 3 if arguments.quick else None]:
            (scratch / name.replace(" ", "_")).mkdir()
            index, sources[name] = write_pair(scratch / name.replace(" ", "_"), *layout)
            # It exits with 0 only if it has compared values and found them right.
            ours[name] = partial(measure, [CLIMCHECK, "verify", index, "--source", sources[name]])

        output = scratch / "output.nc"
        for name in ("deflated", "uncompressed"):
            cdo = ["cdo", "-P", 2, "yearsum", "-ltc,273.15", sources[name], output]
            xclim = [arguments.xclim_python, "-c", XCLIM, sources[name], output]
            runs = {
                "CDO": partial(measure, cdo),
                "xclim": partial(measure, xclim),
                f"verify, {name}": ours[name],
            }
            print_table(side_by_side(runs, arguments.rounds), "CDO")
        del ours["uncompressed"]
        print_table(side_by_side(ours, arguments.rounds), "deflated")


if __name__ == "__main__":
    main()
