"""Imports point one way: app, sensors, outer layers, API, kernels."""

import ast
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OUTER = ("hrcore.io", "hrcore.cli", "hrcore.report")
LIGHT = {"numpy", "hrcore", *sys.stdlib_module_names}


def imports(path, *, at_load_only):
    """Modules that a file imports; optionally not those in functions or under TYPE_CHECKING."""
    pending = list(ast.parse(path.read_bytes()).body)
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        late = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef) or (
            isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
        )
        if not (late and at_load_only):
            pending.extend(ast.iter_child_nodes(node))


def offences(folder, is_allowed, *, at_load_only, skip=()):
    paths = sorted((ROOT / folder).rglob("*.py"))
    assert paths
    return [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in paths
        if not ".".join(path.relative_to(ROOT).parts).startswith(skip)
        for name in imports(path, at_load_only=at_load_only)
        if not is_allowed(name)
    ]


def test_kernels_import_nothing_of_ours_from_above():
    sources = sorted((ROOT / "hrcore/_kernels").glob("*.p[yx][xd]"))
    above = re.compile(r"^\s*(from|c?import) (hrcore|\.\.|scipy)", re.MULTILINE)
    assert sources
    assert [path.name for path in sources if above.search(path.read_text("utf-8"))] == []


def test_the_api_loads_only_numpy_and_the_kernels():
    def is_allowed(name):
        return name.partition(".")[0] in LIGHT and not name.startswith(OUTER)

    assert offences("hrcore", is_allowed, at_load_only=True, skip=(*OUTER, "hrcore.__main__")) == []


@pytest.mark.parametrize(
    ("folder", "forbidden", "skip"),
    [
        ("hrcore", ("hrcore_sensors", "hrcore_app"), ("hrcore.cli.commands.live",)),
        ("bindings/hrcore_sensors", ("hrcore_app", "hrcore.cli", "hrcore.report", "scipy"), ()),
        ("mobile/hrcore_app", ("hrcore.cli", "hrcore.report", "scipy"), ()),
    ],
)
def test_no_package_imports_one_above_it(folder, forbidden, skip):
    def is_allowed(name):
        return not name.startswith((*forbidden, "tools", "tests"))

    assert offences(folder, is_allowed, at_load_only=False, skip=skip) == []
