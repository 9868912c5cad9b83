"""The Python packages import one way, and few files lie loose at the top of a tree."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "python" / "polars_tsa"
# Each may import only those after it.
ORDER = [
    "spark",
    "plot",
    "_namespaces",
    "_evaluation",
    "_multivariate",
    "_filters",
    "_models",
    "_series",
    "_stattests",
    "_spectral",
    "_irregular",
    "_specs",
    "_core",
    "_native",
]
MOST_LOOSE_FILES = 8


def imported(file):
    """The path, from the package's top, of each of its modules or names that a file imports."""
    folder = ["polars_tsa", *file.relative_to(PACKAGE).parts[:-1]]
    paths = []
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            paths += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = folder[: len(folder) + 1 - node.level] if node.level else []
            paths += [[*start, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names]
    return [path[1:] or ["__init__"] for path in paths if path[0] == "polars_tsa"]


def test_every_package_has_a_place():
    assert {path.name.partition(".")[0] for path in PACKAGE.iterdir()} - {"__init__", "__pycache__", "py"} == set(ORDER)


def test_imports_point_down_the_packages():
    files = [file for file in PACKAGE.rglob("*.py") if file != PACKAGE / "__init__.py"]
    pairs = {(Path(file.relative_to(PACKAGE).parts[0]).stem, path[0]) for file in files for path in imported(file)}
    assert {("_filters", "_models"), ("_core", "_native")} <= pairs
    assert {(user, used) for user, used in pairs if used not in ORDER[ORDER.index(user) :]} == set()


@pytest.mark.parametrize("folder", ["python/polars_tsa", "src/models", "tests"])
def test_few_files_lie_loose(folder):
    loose = [path.name for path in (ROOT / folder).iterdir() if path.is_file() and path.suffix not in (".so", ".pyd")]
    assert len(loose) <= MOST_LOOSE_FILES, loose
