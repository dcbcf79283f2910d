import itertools
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import cf_climcheck

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
# pytest --hypothesis-profile=thorough searches anew each time.
settings.register_profile(
    "thorough", settings.get_profile("seeded"), derandomize=False, max_examples=2000
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_empty_directory(tmp_path, monkeypatch):
    """Away from any configuration, and from a name table of the user's."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CF_STANDARD_NAME_TABLE", raising=False)


@pytest.fixture
def write(tmp_path):
    numbers = itertools.count()

    def write(file, name=None, **settings):
        if isinstance(file, str | Path):
            return file
        return file.write(tmp_path / (name or f"file{next(numbers)}.nc"), **settings)

    return write


@pytest.fixture
def findings(write):
    return lambda file, **options: cf_climcheck.check(write(file), **options).findings


@pytest.fixture
def codes(findings):
    return lambda file, **options: [each.code for each in findings(file, **options)]


@pytest.fixture
def verify(write):
    def verify(file, *sources, **options):
        return cf_climcheck.verify(write(file), [write(each) for each in sources], **options)

    return verify


@pytest.fixture(params=["NETCDF3_CLASSIC", "NETCDF4", "group"])
def codes_in_any_layout(request, write, codes):
    """The codes of a file in each format, and with all its variables moved into a group."""

    def codes_of(file):
        if request.param != "group":
            return codes(write(file, format=request.param))
        file.variables = {f"/outer/inner/{name}": each for name, each in file.variables.items()}
        return codes(file)

    return codes_of
