"""Water as a depth, a mass per area, a rate or a flux: one amount in four kinds of units."""

from typing import NamedTuple

from cf_climcheck.cf.units import conversion

DENSITY = 1000.0  # kg m-3

# Each substance: the word that marks it, and the name of its depth.
_SUBSTANCES = {
    "precipitation": "lwe_thickness_of_{}precipitation_amount",
    "rainfall": "thickness_of_{}rainfall_amount",
    "snowfall": "lwe_thickness_of_{}snowfall_amount",
    "runoff": None,
    "evaporation": None,
    "evapotranspiration": None,
    "surface_snow": None,
}


class WaterUnits(NamedTuple):
    metres: float  # the depth in one of these units; for a rate, in each second
    is_rate: bool


def water_units(units: str) -> WaterUnits | None:
    kinds = {
        "m": WaterUnits(1.0, False),
        "kg m-2": WaterUnits(1 / DENSITY, False),
        "m s-1": WaterUnits(1.0, True),
        "kg m-2 s-1": WaterUnits(1 / DENSITY, True),
    }
    for base, kind in kinds.items():
        if linear := conversion(units, base):
            return kind._replace(metres=kind.metres * linear.scale)
    return None


def is_rate(units: str | None) -> bool:
    kind = water_units(units or "")
    return kind is not None and kind.is_rate


def substance(standard_name: str) -> str | None:
    """What a name measures, however it is measured; None if it is no amount of liquid water."""
    if not standard_name.endswith(("_amount", "_flux", "_rate")):
        return None
    # Without "lwe", this is the depth of the snow itself, about ten times its water.
    if standard_name.startswith("thickness_of_") and "snow" in standard_name:
        return None
    core = standard_name.removeprefix("lwe_").removeprefix("thickness_of_").rpartition("_")[0]
    return core if core.endswith(tuple(_SUBSTANCES)) else None


def depth_name(standard_name: str) -> str | None:
    """The name that CF would give the depth of the same substance."""
    core = substance(standard_name) or ""
    for word, template in _SUBSTANCES.items():
        if template and core.endswith(word):
            return template.format(core.removesuffix(word))
    return None
