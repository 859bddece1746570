"""The design, as rules on the source."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import seisdecluster

PACKAGE = Path(seisdecluster.__file__).parent
# Each imports only from those before it.
ORDER = (
    "version", "arrays", "flags", "errors", "progress", "display", "settings", "numerics",
    "catalog", "spatial", "sweep", "pairs", "etas", "sequences", "clusters", "methods", "hazard",
    "io", "plots", "workflows", "cli",
)  # fmt: skip
MODULES = {
    path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
    if not (path.parent == PACKAGE and path.stem.startswith("__"))
}
# The reference magnitude, b and whether there is a taper may be read anywhere.
MODEL_ONLY = {
    "K", "c_days", "p", "q", "d0_km", "gamma", "background_per_day", "productivity", "scale_km",
    "peak_rate", "triggered_rate", "taper_per_day", "lifetime_days",
}  # fmt: skip


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute, which the compiler's cache relies on"
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_the_order_names_every_package():
    assert {parts[0] for parts in MODULES} == set(ORDER)


@pytest.mark.slow
@pytest.mark.parametrize("package", ORDER[:-1])
def test_a_package_imports_only_from_those_before_it(package):
    allowed = ORDER[: ORDER.index(package) + 1]
    wrong = [
        (parts, name)
        for parts, tree in MODULES.items()
        for name in imported(tree)
        if parts[0] == package and name[0] == "seisdecluster" and [*name, ""][1] not in allowed
    ]
    assert wrong == []


def test_no_modules_import_each_other():
    """Imports inside functions and for type checking count too."""
    names = {parts[:-1] if parts[-1] == "__init__" else parts: parts for parts in MODULES}

    def module_of(name):
        """`from a.b import c` names a module, or something in one."""
        return names.get(tuple(name[1:])) or names.get(tuple(name[1:-1]))

    graph = {
        parts: {module_of(name) for name in imported(tree) if name[0] == "seisdecluster"} - {None}
        for parts, tree in MODULES.items()
    }
    assert ("workflows", "run", "figures", "draw") in graph["workflows", "run", "result"]
    TopologicalSorter(graph).prepare()  # Its error lists a cycle.


def test_only_the_model_computes_with_its_parameters():
    users = ORDER[ORDER.index("etas") + 1 :]
    found = [
        (parts, node.attr)
        for parts, tree in MODULES.items()
        for node in ast.walk(tree)
        if parts[0] in users and isinstance(node, ast.Attribute) and node.attr in MODEL_ONLY
    ]
    assert found == []
