"""Write the files of this directory: python test_data/make.py [DIRECTORY]

All values are synthetic. Nothing here uses cf_climcheck, so the files can test it.
"""

import sys
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path

import netCDF4
import numpy as np

FROST = "number_of_days_with_air_temperature_{}_threshold"
STATIONS = {"coast": (54.2, 7.9, 6.0), "valley": (48.1, 11.6, 4.0), "summit": (47.4, 11.0, -1.0)}
YEARS = range(1991, 2001)
UNITS = "days since 1991-01-01"


@contextmanager
def new_file(path, title):
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        file.setncatts({"Conventions": "CF-1.11", "title": title, "history": "test_data/make.py"})
        file.createDimension("nv", 2)
        yield file


def add(file, name, dimensions, values, dtype="f4", **attributes):
    variable = file.createVariable(name, dtype, dimensions)
    variable.setncatts(attributes)
    variable[...] = values
    return variable


def add_time(file, units, times, cells, kind="climatology"):
    """`times` is one date for a scalar time, or a list. With no `kind` there are no bounds."""
    dimensions = ("time",) if isinstance(times, list) else ()
    if dimensions:
        file.createDimension("time", len(times))
    numbers = netCDF4.date2num(times, units)
    time = add(file, "time", dimensions, numbers, "f8", standard_name="time", units=units)
    time.calendar = "standard"
    if kind:
        name = "climatology_bounds" if kind == "climatology" else "time_bounds"
        time.setncattr(kind, name)
        add(file, name, (*dimensions, "nv"), netCDF4.date2num(np.array(cells), units), "f8")


def add_grid(file):
    for name, meaning, units, values in (
        ("lat", "latitude", "degrees_north", [50, 55]),
        ("lon", "longitude", "degrees_east", [0, 5, 10]),
    ):
        file.createDimension(name, len(values))
        add(file, name, (name,), values, standard_name=meaning, units=units)


def plain_example(path, title, time_units, times, cells, name, **attributes):
    with new_file(path, f"CF 7.4: {title}") as file:
        add_grid(file)
        add_time(file, time_units, times, cells)
        values = np.arange(len(times) * 6).reshape(-1, 2, 3) / 8
        values += 275 if attributes["units"] == "K" else 20
        add(file, name, ("time", "lat", "lon"), values, **attributes)


def plain_examples(directory):
    temperature = {"name": "temperature", "long_name": "surface air temperature", "units": "K"}
    plain_example(
        directory / "cf_seasons.nc",
        "climatological seasons",
        "days since 1960-1-1",
        [*(datetime(1960, month, 16) for month in (4, 7, 10)), datetime(1961, 1, 16)],
        [
            *((datetime(1960, month, 1), datetime(1990, month + 3, 1)) for month in (3, 6, 9)),
            (datetime(1960, 12, 1), datetime(1991, 3, 1)),
        ],
        cell_methods="time: minimum within years time: mean over years",
        **temperature,
    )
    plain_example(
        directory / "cf_decadal_januaries.nc",
        "decadal averages for January",
        "days since 1901-1-1",
        [datetime(year, 1, 15) for year in (1965, 1975, 1985)],
        [(datetime(year, 1, 1), datetime(year + 9, 2, 1)) for year in (1961, 1971, 1981)],
        "precipitation",
        long_name="precipitation amount",
        units="kg m-2",
        cell_methods="time: sum within years time: mean over years",
    )
    hours = [timedelta(hours=hour) for hour in range(24)]
    for name, title, units, first, last, years in (
        ("cf_average_day", "each hour of the average day", "hours", 1997, 1997, ""),
        ("cf_typical_day", "each hour of the typical day", "days", 1961, 1990, "mean over years"),
    ):
        plain_example(
            directory / f"{name}.nc",
            title,
            f"{units} since {first}-{4 if units == 'hours' else 1}-1",
            [datetime(first, 4, 1, 0, 30) + hour for hour in hours],
            [(datetime(first, 4, 1) + hour, datetime(last, 4, 30, 1) + hour) for hour in hours],
            cell_methods="time: mean within days time: mean over days"
            + (f" time: {years}" if years else ""),
            **temperature,
        )
    plain_example(
        directory / "cf_monthly_maximum.nc",
        "monthly maximum of daily precipitation",
        "days since 2000-6-1",
        [datetime(2000, month, 16) for month in (6, 7, 8)],
        [(datetime(2000, month, 1, 6), datetime(2000, month + 1, 1, 6)) for month in (6, 7, 8)],
        "precipitation",
        long_name="accumulated precipitation",
        units="kg",
        cell_methods="time: sum within days time: maximum over days",
    )


@contextmanager
def winter_counts(path, title, quantity, threshold, units):
    """Yields a function that adds a variable for the winter of 2007 to 2008."""
    with new_file(path, title) as file:
        add_grid(file)
        cell = datetime(2007, 12, 1, 6), datetime(2008, 3, 1, 6)
        add_time(file, "days since 2000-6-1", datetime(2008, 1, 16, 6), cell)
        add(file, "threshold", (), threshold, standard_name=quantity, units=units)

        def add_index(name, standard_name, daily, values):
            is_spell = standard_name.startswith("spell")
            over_days = "maximum" if is_spell else "sum"
            add(
                file,
                name,
                ("lat", "lon"),
                values,
                standard_name=standard_name,
                units="day" if is_spell else "1",
                coordinates="threshold time",
                cell_methods=f"time: {daily} within days time: {over_days} over days",
            )

        yield add_index


def threshold_examples(directory):
    counts = np.array([[12, 25, 40], [31, 47, 66]])
    path = directory / "cf_frost_days.nc"
    with winter_counts(path, "CF 7.4: frost days", "air_temperature", 0, "degC") as add_index:
        add_index("n1", FROST.format("below"), "minimum", counts)
        add_index("n2", FROST.format("below").replace("number", "spell_length"), "minimum", 9)
    for name, quantity, condition, daily, threshold, units in (
        ("wet", "lwe_thickness_of_precipitation_amount", "strictly_above", "sum", 1, "mm"),
        ("snow", "surface_snow_thickness", "at_or_above", "mean", 2, "cm"),
        ("ground_frost", "surface_temperature", "strictly_below", "minimum", 273.15, "K"),
    ):
        path = directory / f"proposed_{name}_days.nc"
        with winter_counts(path, "A proposed name", quantity, threshold, units) as add_index:
            standard_name = f"number_of_days_with_{quantity}_{condition}_threshold"
            add_index(f"{name}_days", standard_name, daily, counts)


@contextmanager
def station_file(path, title):
    with new_file(path, title) as file:
        file.featureType = "timeSeries"
        file.createDimension("station", len(STATIONS))
        file.createDimension("letters", 8)
        names = np.array(list(STATIONS), "S8").view("S1").reshape(-1, 8)
        identity = {"cf_role": "timeseries_id", "long_name": "station name"}
        add(file, "name", ("station", "letters"), names, "S1", **identity)
        latitudes, longitudes, _ = zip(*STATIONS.values(), strict=True)
        add(file, "lat", ("station",), latitudes, standard_name="latitude", units="degrees_north")
        add(file, "lon", ("station",), longitudes, standard_name="longitude", units="degrees_east")
        yield file


def daily_minima(directory):
    """Rounded to 0.1 degC as observations are, so some days are at exactly 0."""
    first, day = datetime(YEARS[0], 1, 1), timedelta(days=1)
    days = [first + n * day for n in range((datetime(YEARS.stop, 1, 1) - first).days)]
    cycle = -8 * np.cos(2 * np.pi * (np.arange(len(days)) - 15) / 365.25)
    weather = np.random.RandomState(7).normal(0, 3.5, (len(STATIONS), len(days)))
    means = np.array([mean for *_, mean in STATIONS.values()])
    minima = np.round(means[:, None] + cycle + weather, 1)
    with station_file(directory / "tasmin_daily.nc", "Synthetic daily minima") as file:
        cells = [(each, each + day) for each in days]
        add_time(file, UNITS, [each + day / 2 for each in days], cells, "bounds")
        add(
            file,
            "tasmin",
            ("station", "time"),
            minima,
            standard_name="air_temperature",
            units="degC",
            coordinates="name lat lon",
            cell_methods="time: minimum",
        )
    return np.array([each.year for each in days]), minima


def frost_days(directory):
    years, minima = daily_minima(directory)
    cells = [(datetime(year, 1, 1), datetime(year + 1, 1, 1)) for year in YEARS]
    compliant = {
        "standard_name": FROST.format("strictly_below"),
        "units": "1",
        "coordinates": "name lat lon threshold",
        "cell_methods": "time: minimum within days time: sum over days",
    }
    as_tools_write = {
        "standard_name": "days_with_air_temperature_below_threshold",
        "units": "days",
        "coordinates": "name lat lon",
        "cell_methods": "time: minimum time: sum over days",
    }
    for name, title, frost, attributes in (
        ("frost_days", "Frost days", minima < 0, compliant),
        ("frost_days_wrong", "Frost days, miscounted with <=", minima <= 0, compliant),
        ("frost_days_raw", "Frost days, with incomplete metadata", minima < 0, as_tools_write),
    ):
        with station_file(directory / f"{name}.nc", title) as file:
            kind = "climatology" if attributes is compliant else None
            add_time(file, UNITS, [datetime(year, 7, 2) for year in YEARS], cells, kind)
            if attributes is compliant:
                add(file, "threshold", (), 0, standard_name="air_temperature", units="degC")
            counts = np.array([frost[:, years == year].sum(axis=1) for year in YEARS]).T
            add(file, "fd", ("station", "time"), counts, "i2", **attributes)


if __name__ == "__main__":
    target = Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent)
    for write in (plain_examples, threshold_examples, frost_days):
        write(target)
