"""Imports run one way."""

import ast

import pytest
from commands import ROOT

PACKAGE = ROOT / "cf_climcheck"

# A part may import from the lines above its own, and from its own line.
LAYERS = [
    "__init__ errors findings text limits paths files processes",
    "cf",
    "options model",
    "recompute",
    "rules",
    "checker selection settings config",
    "audit fix",
    "report",
    "api hosted plugin cli __main__",
]
LAYER = {part: number for number, parts in enumerate(LAYERS) for part in parts.split()}
MODULES = {
    path.relative_to(PACKAGE).with_suffix("").as_posix(): path
    for path in sorted(PACKAGE.rglob("*.py"))
}
del MODULES["__init__"]  # it names the public interface, and imports it on demand


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_nothing_imports_from_a_later_layer():
    wrong = [
        (module, ".".join(name))
        for module, path in MODULES.items()
        for name in imports(path)
        if name[0] == "cf_climcheck"
        and name[1:] not in ([], ["__version__"])
        and LAYER[name[1]] > LAYER[module.split("/")[0]]
    ]
    assert wrong == []


@pytest.mark.parametrize(
    ("library", "users"),
    [
        ("compliance_checker", {"plugin"}),
        ("netCDF4", {"model", "checker", "api", "hosted"}),
        ("click", {"cli", "report"}),
    ],
)
def test_who_uses_a_library(library, users):
    found = {
        m.split("/")[0] for m, path in MODULES.items() for n in imports(path) if n[0] == library
    }
    assert found == users
