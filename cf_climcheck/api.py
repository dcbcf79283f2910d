"""The public functions."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict, Unpack

import netCDF4

from cf_climcheck.cf import grammar
from cf_climcheck.cf.cell_methods import CellMethods
from cf_climcheck.checker import check_dataset, check_path
from cf_climcheck.findings import Report
from cf_climcheck.options import Options
from cf_climcheck.selection import Selection, verification_only

Path = str | os.PathLike[str]


class RecipeOptions(TypedDict, total=False):
    """As the command's options of the same names."""

    variable: str | None
    source_variable: str | None
    threshold: str | None
    condition: str | None
    quantity: str | None
    within_days: str | None
    statistic: str | None
    period: str | None


def check(
    file: Path | netCDF4.Dataset,
    *,
    source: Path | Sequence[Path] | None = None,
    metadata_only: bool = False,
    select: Sequence[str] = (),
    ignore: Sequence[str] = (),
    **recipe: Unpack[RecipeOptions],
) -> Report:
    """Run every rule on a file, or on an open dataset, which is left as it was.

    Whatever is wrong with the file or its source is a finding. A bad option raises BadOption.
    """
    selection = Selection().updated(select, ignore)
    options = Options(metadata_only=metadata_only, ignored=selection.ignored_codes())
    return _run(file, _with_recipe(options, source, recipe))


def verify(
    file: Path | netCDF4.Dataset, source: Path | Sequence[Path], **recipe: Unpack[RecipeOptions]
) -> Report:
    """Only compare the stored values with those recomputed from `source`."""
    options = _with_recipe(Options().updated({"source": source}), None, recipe)
    return _run(file, replace(options, ignored=verification_only()))


def parse_cell_methods(text: str) -> CellMethods:
    """Parse a `cell_methods` attribute. Raises CellMethodsError, which gives the column."""
    return grammar.parse(text)


def _with_recipe(options: Options, source: object, recipe: RecipeOptions) -> Options:
    given = {name.replace("_", "-"): value for name, value in {**recipe, "source": source}.items()}
    options = options.updated({name: value for name, value in given.items() if value is not None})
    options.require_consistency()
    return options


def _run(file: Path | netCDF4.Dataset, options: Options) -> Report:
    if isinstance(file, netCDF4.Dataset):
        return check_dataset(file, options).without(options.ignored)
    return check_path(os.fspath(file), options).without(options.ignored)
