"""What the user knows and the file does not."""

import re
from dataclasses import dataclass
from typing import Self

from cf_climcheck.options import Options, read_method, read_option
from cf_climcheck.text import quote


@dataclass(frozen=True)
class Facts:
    options: Options
    years: range | None = None
    within_years: str | None = None
    over_years: str | None = None

    @property
    def describes_methods(self) -> bool:
        return bool(self.years or self.within_years or self.over_years or self.options.within_days)

    @classmethod
    def read(
        cls, options: Options, years: str | None, within_years: str | None, over_years: str | None
    ) -> Self:
        readers = (
            ("years", years, _read_years),
            ("within-years", within_years, read_method),
            ("over-years", over_years, read_method),
        )
        values = [
            None if text is None else read_option(name, text, read) for name, text, read in readers
        ]
        return cls(options, *values)


def _read_years(text: str) -> range:
    match = re.fullmatch(r"\s*(\d{1,5})\s*-\s*(\d{1,5})\s*", text)
    if not match or not 0 < int(match[1]) <= int(match[2]):
        raise ValueError(f"{quote(text)} is not a first and a last year, such as 1961-1990")
    return range(int(match[1]), int(match[2]) + 1)
