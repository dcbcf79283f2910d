"""The options of one check, as the command, the plugin, the API and the configuration give them."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from cf_climcheck import paths
from cf_climcheck.cf.cell_methods import ANOMALY, METHODS
from cf_climcheck.cf.name_table import name_table
from cf_climcheck.cf.periods import PERIOD_NAMES
from cf_climcheck.cf.threshold_names import Condition
from cf_climcheck.errors import BadOption
from cf_climcheck.text import closest, did_you_mean, quote

STATISTICS = ("count", "longest-spell")


class Threshold(NamedTuple):
    value: float
    units: str

    def __str__(self) -> str:
        return f"{self.value:.10g} {self.units}".removesuffix(" 1")


@dataclass(frozen=True)
class Options:
    source: tuple[str, ...] = ()
    variable: str | None = None
    source_variable: str | None = None
    threshold: Threshold | None = None
    condition: Condition | None = None
    quantity: str | None = None
    within_days: str | None = None
    statistic: str | None = None
    period: str | None = None
    metadata_only: bool = False
    ignored: frozenset[str] = frozenset()  # rule codes
    further: tuple["Options", ...] = ()  # other sources and recipes, for other variables

    @property
    def verifications(self) -> tuple["Options", ...]:
        return tuple(each for each in (self, *self.further) if each.source)

    def source_files(self) -> list[str]:
        return [file for pattern in self.source for file in paths.expand(pattern)]

    def updated(self, given: Mapping[str, object]) -> "Options":
        """These options, overridden by recipe options under their public names."""
        changes = {}
        for name, value in given.items():
            if name not in RECIPE_OPTIONS:
                raise BadOption(f"unknown option {quote(name)}{did_you_mean(name, RECIPE_OPTIONS)}")
            changes[name.replace("-", "_")] = read_option(name, value, RECIPE_OPTIONS[name].read)
        return replace(self, **changes) if changes else self

    def require_consistency(self) -> None:
        """An option that was ignored would let its user think that the values were checked."""
        if self.source and self.metadata_only:
            raise BadOption("metadata-only reads no values, so it cannot go with a source")
        given = [name for name in RECIPE_OPTIONS if getattr(self, name.replace("-", "_"))]
        if given and not self.source:
            raise BadOption(f"the option {given[0]} has no effect without a source")


def read_option(name: str, value: object, read: Callable[[Any], Any]) -> Any:
    try:
        return read(value)
    except ValueError as error:
        raise BadOption(f"bad value for {name}: {error}") from None


def read_text(value: object) -> str:
    if value is None or value is True or (isinstance(value, str) and not value.strip()):
        raise ValueError("it needs one")
    if not isinstance(value, str):
        raise ValueError(f"{quote(value)} is not text")
    return value.strip()


def read_flag(value: object) -> bool:
    """The host passes a bare flag as None, and esgf-qa as True."""
    if value is None or isinstance(value, bool):
        return value is not False
    return one_of(("true", "false", "yes", "no", "1", "0"))(value) in ("true", "yes", "1")


def one_of(choices: Iterable[str]) -> Callable[[object], str]:
    def read(value: object) -> str:
        word = read_text(value).lower()
        if word not in list(choices):
            raise ValueError(f"{quote(value)} is unknown{did_you_mean(word, choices)}")
        return word

    return read


read_method = one_of([method for method in METHODS if method != ANOMALY])


def read_sources(value: object) -> tuple[str, ...]:
    given = value if isinstance(value, list | tuple) else [value]
    texts = [read_text(os.fspath(v) if isinstance(v, os.PathLike) else v) for v in given]
    # A colon may belong to a file's name, or to a URL that is to be refused as a whole.
    patterns = [
        path
        for text in texts
        for path in ([text] if os.path.exists(text) or "://" in text else text.split(os.pathsep))
        if path
    ]
    if not patterns:
        raise ValueError("it needs a file, a directory or a glob")
    return tuple(patterns)


def _read_threshold(value: object) -> Threshold:
    from cf_climcheck.cf.units import parse_unit

    text = str(value) if type(value) in (int, float) else read_text(value)
    match = re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", text)
    if not match or not math.isfinite(float(match[1])):
        raise ValueError(f'{quote(text)} is not a number and units, such as "0 degC"')
    if not match[2]:
        raise ValueError(f'{quote(text)} has no units; write "{text} 1" if it is dimensionless')
    if parse_unit(match[2]) is None:
        raise ValueError(f'{quote(match[2])} is not a UDUNITS unit, such as "degC" or "mm/day"')
    return Threshold(float(match[1]), match[2])


def _read_quantity(value: object) -> str:
    name = read_text(value)
    if name not in name_table():
        near = closest(name, name_table().units)
        raise ValueError(f"{quote(name)} is no standard name" + (f"; {near} is" if near else ""))
    return name


class RecipeOption(NamedTuple):
    read: Callable[[Any], Any]
    placeholder: str
    help: str


RECIPE_OPTIONS = {
    "source": RecipeOption(
        read_sources, "PATH", "The source data: a file, directory or glob. May be repeated."
    ),
    "variable": RecipeOption(read_text, "NAME", "The stored variable. Default: all."),
    "source-variable": RecipeOption(
        read_text, "NAME", "The source's variable, where several would fit."
    ),
    "threshold": RecipeOption(_read_threshold, "VALUE", "Number and units: '0 degC', '1 mm/day'."),
    "condition": RecipeOption(
        lambda value: Condition(one_of(Condition)(value)), "WORD", ", ".join(Condition) + "."
    ),
    "quantity": RecipeOption(
        _read_quantity, "NAME", "Standard name of the quantity that the threshold applies to."
    ),
    "within-days": RecipeOption(read_method, "METHOD", "The daily method: minimum, sum, ..."),
    "statistic": RecipeOption(
        one_of(STATISTICS), "WORD", "count or longest-spell. Default: from the name, else count."
    ),
    "period": RecipeOption(
        one_of(PERIOD_NAMES),
        "WORD",
        "For a file without bounds: month, season, quarter, year, year-jul (any month) or all.",
    ),
}
