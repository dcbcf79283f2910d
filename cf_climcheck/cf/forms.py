"""The three forms of CF 7.4, and what time entries in no valid form evidently mean."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

from cf_climcheck.cf.cell_methods import (
    OVER_DAYS,
    OVER_YEARS,
    WITHIN_DAYS,
    WITHIN_YEARS,
    CellMethods,
    Entry,
    Period,
)


class Form(Enum):
    YEARS = (WITHIN_YEARS, OVER_YEARS)
    DAYS = (WITHIN_DAYS, OVER_DAYS)
    DAYS_AND_YEARS = (WITHIN_DAYS, OVER_DAYS, OVER_YEARS)

    @property
    def has_days(self) -> bool:
        return self is not Form.YEARS

    @property
    def has_years(self) -> bool:
        return self is not Form.DAYS


_FORMS: dict[tuple[Period | None, ...], Form] = {form.value: form for form in Form}


def form_of(time_entries: Sequence[Entry]) -> Form | None:
    return _FORMS.get(tuple(entry.period for entry in time_entries))


@dataclass(frozen=True)
class Stages:
    """Time entries by their role: within each day, over a span of days, over the years."""

    daily: Entry | None = None
    span: Entry | None = None
    years: Entry | None = None
    unplaced: tuple[Entry, ...] = ()

    def in_valid_form(self) -> tuple[Entry, ...] | None:
        """The stages as the entries of a valid form, or None if that would need a guess."""
        if self.unplaced or not self.span or not (self.daily or self.years):
            return None
        if not self.daily and self.span.period == OVER_DAYS:
            return None
        periods = WITHIN_DAYS, OVER_DAYS if self.daily else WITHIN_YEARS, OVER_YEARS
        stages = zip((self.daily, self.span, self.years), periods, strict=True)
        return tuple(replace(entry, period=period) for entry, period in stages if entry)


_ROLES = {WITHIN_DAYS: "daily", OVER_DAYS: "span", WITHIN_YEARS: "span", OVER_YEARS: "years"}


def stages_of(time_entries: Sequence[Entry]) -> Stages:
    """Place each entry by its period or, if it has none, by its neighbours."""
    placed: dict[str, Entry] = {}
    unplaced: list[Entry] = []
    for position, entry in enumerate(time_entries):
        role = _role(entry, time_entries[:position], time_entries[position + 1 :])
        if role is None:
            unplaced.append(entry)
            continue
        # Tools repeat the source's own daily entry in front of theirs: that loses nothing.
        if (earlier := placed.get(role)) and (role != "daily" or earlier.method != entry.method):
            unplaced.append(earlier)
        placed[role] = entry
    return Stages(**placed, unplaced=tuple(unplaced))


def _role(entry: Entry, earlier: Sequence[Entry], later: Sequence[Entry]) -> str | None:
    if entry.period:
        return _ROLES.get(entry.period)
    # No form has more than three entries, so farther ones need not be looked at.
    before = {other.period for other in earlier[-3:]}
    after = {other.period for other in later[:3]}
    if after & {WITHIN_DAYS, OVER_DAYS}:
        return "daily"
    if WITHIN_YEARS in before:
        return "years"
    return None if before & {OVER_DAYS, OVER_YEARS} or WITHIN_YEARS in after else "span"


def with_time_entries(
    methods: CellMethods, old: Sequence[Entry], new: Sequence[Entry]
) -> CellMethods:
    """Put `new` in the places of `old`, so that other entries keep their order around them."""
    entries: list[Entry] = []
    waiting = list(new)
    places = {id(entry) for entry in old}
    for entry in methods.entries:
        if id(entry) not in places:
            entries.append(entry)
            continue
        places.remove(id(entry))
        while len(waiting) > len(places):
            entries.append(waiting.pop(0))
    return CellMethods((*entries, *waiting))


def with_cf_periods(entries: Sequence[Entry]) -> tuple[Entry, ...]:
    """Before `over years`, `within months` or `within seasons` is what CF calls `within years`."""
    if not any(entry.period == OVER_YEARS for entry in entries):
        return tuple(entries)
    parts = {Period("within", unit) for unit in ("months", "month", "seasons", "season", "year")}
    return tuple(replace(e, period=WITHIN_YEARS) if e.period in parts else e for e in entries)
