"""A netCDF file as a description that a test can change before it is written."""

from dataclasses import dataclass, field

import cftime
import netCDF4
import numpy as np

UNITS = "days since 1961-01-01"


def date(text, calendar="standard"):
    """From `1961-01-01` or `1961-01-01 06:00`."""
    parts = text.replace(" ", "-").replace(":", "-").split("-")
    return cftime.datetime(*map(int, parts), calendar=calendar)


def numbers(dates, units=UNITS, calendar="standard"):
    """Nested lists of dates, or of their text, as time values."""
    if isinstance(dates, list | tuple):
        return np.array([numbers(each, units, calendar) for each in dates], "f8")
    moment = date(dates, calendar) if isinstance(dates, str) else dates
    return np.float64(cftime.date2num(moment, units, calendar))


@dataclass
class Variable:
    dimensions: tuple
    values: np.ndarray | None  # None leaves it unwritten
    attributes: dict
    storage: dict = field(default_factory=dict)


@dataclass
class File:
    variables: dict = field(default_factory=dict)
    sizes: dict = field(default_factory=dict)  # of dimensions that the values do not show
    attributes: dict = field(default_factory=dict)
    unlimited: str | None = None

    def __getitem__(self, name):
        return self.variables[name]

    def add(self, name, dimensions, values, **attributes):
        """`name` may be a path into a group. Values are stored as they are, with no packing."""
        values = None if values is None else np.asarray(values)
        self.variables[name] = Variable(tuple(dimensions.split()), values, attributes)
        return self

    def drop(self, name):
        del self.variables[name]
        return self

    def set(self, name, **attributes):
        """An attribute that is set to None is removed."""
        merged = self[name].attributes | attributes
        self[name].attributes = {key: value for key, value in merged.items() if value is not None}
        return self

    def put(self, name, values, at=None):
        if at is None:
            self[name].values = np.asarray(values)
        else:
            self[name].values[at] = values
        return self

    def stored_as(self, name, **storage):
        self[name].storage = storage
        return self

    def copy(self, name, new_name, **attributes):
        old = self[name]
        self.add(new_name, " ".join(old.dimensions), old.values.copy(), **old.attributes)
        return self.set(new_name, **attributes)

    def transpose(self, name, dimensions):
        variable, order = self[name], dimensions.split()
        variable.values = variable.values.transpose([variable.dimensions.index(d) for d in order])
        variable.dimensions = tuple(order)
        return self

    def select(self, dimension, indices):
        for variable in self.variables.values():
            if dimension in variable.dimensions:
                variable.values = variable.values.take(
                    indices, variable.dimensions.index(dimension)
                )
        return self

    def rename(self, old, new):
        """A variable and its dimension. Attributes that mention it stay as they are."""
        self.variables = {new if k == old else k: v for k, v in self.variables.items()}
        for variable in self.variables.values():
            variable.dimensions = tuple(new if d == old else d for d in variable.dimensions)
        return self

    def write(self, path, format="NETCDF4"):
        sizes = dict(self.sizes)
        for variable in self.variables.values():
            if variable.values is not None:
                sizes |= zip(variable.dimensions, variable.values.shape, strict=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        with netCDF4.Dataset(path, "w", format=format) as dataset:
            dataset.setncatts(self.attributes)
            for name, size in sizes.items():
                dataset.createDimension(name, None if name == self.unlimited else size)
            for name, variable in self.variables.items():
                _write_variable(dataset, name, variable)
        return path


def _write_variable(dataset, name, variable):
    values, attributes = variable.values, dict(variable.attributes)
    dtype = "f8" if values is None else str if values.dtype.kind == "U" else values.dtype
    fill = attributes.pop("_FillValue", None)
    stored = dataset.createVariable(
        name, dtype, variable.dimensions, fill_value=fill, **variable.storage
    )
    stored.setncatts(attributes)
    stored.set_auto_maskandscale(False)
    if values is not None:
        stored[...] = values.astype(object) if dtype is str else values
