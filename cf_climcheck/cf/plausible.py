"""Generous ranges for daily values. They catch wrong units, not unusual weather."""

from typing import NamedTuple

from cf_climcheck.cf.name_table import name_table
from cf_climcheck.cf.units import conversion
from cf_climcheck.cf.water import substance, water_units

# The units that a threshold is usually given in.
USUAL_UNITS = (
    *("K", "degC", "degF"),
    *("m", "cm", "mm", "inch"),
    *("m s-1", "km h-1", "knot"),
    *("1", "%"),
)
_MOST_WATER = 3.0  # metres in a day; the record is 1.8
_NOT_ABSOLUTE = ("anomaly", "difference", "change", "tendency", "depression", "integral", "square")


class Range(NamedTuple):
    low: float
    high: float
    units: str

    def likely_units(self, value: float) -> list[str]:
        """The usual units in which `value` would lie in this range."""
        linears = ((units, conversion(units, self.units)) for units in USUAL_UNITS)
        return [units for units, to in linears if to and self.low <= to(value) <= self.high]


# By how the standard name ends; the first that fits applies.
_RANGES = {
    "air_temperature": Range(150, 345, "K"),
    "dew_point_temperature": Range(120, 320, "K"),
    "wet_bulb_temperature": Range(150, 325, "K"),
    "sea_surface_temperature": Range(260, 320, "K"),
    "sea_water_temperature": Range(260, 320, "K"),
    "surface_temperature": Range(150, 373, "K"),
    "soil_temperature": Range(150, 373, "K"),
    "wind_speed": Range(0, 150, "m s-1"),
    "wind_speed_of_gust": Range(0, 150, "m s-1"),
    "surface_snow_thickness": Range(0, 25, "m"),
    "relative_humidity": Range(0, 2, "1"),
    "area_fraction": Range(0, 1, "1"),
}


def plausible_range(quantity: str, daily_method: str | None) -> Range | None:
    """None where nothing is known, or the daily method changes what the numbers mean."""
    if any(word in quantity for word in _NOT_ABSOLUTE):
        return None
    units = name_table().canonical_units(quantity) or ""
    water = water_units(units)
    if water and (substance(quantity) or "").endswith(("precipitation", "fall")):
        # For a minute or so, rain can fall some twenty times faster than over a whole day.
        seconds = (3600 if daily_method == "maximum" else 86_400) if water.is_rate else 1
        return Range(0, _MOST_WATER / water.metres / seconds, units)
    if daily_method not in (None, "minimum", "maximum", "mean", "median", "mid_range", "point"):
        return None
    return next((known for end, known in _RANGES.items() if quantity.endswith(end)), None)
