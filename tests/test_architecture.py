import ast

import pytest

import tankcli
import tankcli.models
from tests.support.cli import ROOT

LAYERS = [
    *("errors", "status", "layout", "files", "cache", "case", "formulas", "variable"),
    *(
        "catalogue",
        "models",
        "engine",
        "calibration",
        "optimum",
        "results",
        "rows",
        "verdict",
        "ranking",
        "binding",
        "report",
        "describe",
        "study",
    ),
    *("interop", "api", "cli", "__init__", "__main__"),
]
# `initialize` is a method of the IDAES classes that solves them, so it has to call upwards. It
# imports only when called, and no case ever calls it.
CALLS_INTEROP = {"models/units/base.py", "models/properties/base.py"}
SOURCES = sorted(path.relative_to(ROOT / "tankcli") for path in (ROOT / "tankcli").rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse((ROOT / "tankcli" / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_one_way():
    upward = [
        (path, name)
        for path in SOURCES
        for name in imports(path)
        if name[0] == "tankcli"
        and name[1] != "__version__"
        and not (name[1] == "interop" and path.as_posix() in CALLS_INTEROP)
        and LAYERS.index(name[1]) > LAYERS.index(path.parts[0].removesuffix(".py"))
    ]
    assert upward == []


@pytest.mark.parametrize(
    ("library", "homes"),
    [
        ("pyomo", {"models", "interop", "engine/compile/lowering.py"}),
        ("idaes", {"models", "interop"}),
        ("casadi", {"engine"}),
        ("matplotlib", {"report/render/plots.py"}),
    ],
)
def test_heavy_libraries_are_confined(library, homes):
    users = [path for path in SOURCES if any(name[0] == library for name in imports(path))]
    assert users
    assert [path for path in users if not {path.parts[0], path.as_posix()} & homes] == []


def test_the_public_api_is_what_was_promised():
    assert set(tankcli.__all__) >= {"run", "check", "sweep", "to_pyomo", "Result", "InputError"}
    for module in (tankcli, tankcli.models):
        assert all(getattr(module, name) is not None for name in module.__all__)
