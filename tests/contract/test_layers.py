"""The Rust modules import one way: down the lists in docs/architecture.md, and among the families without a circle."""

import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "src"
TREE = (ROOT / "docs/architecture.md").read_text("utf-8").split("\nsrc/\n")[1].split("```")[0]
LAYERS, MODEL_LAYERS = (re.findall(rf"^ {{{depth}}}(\w+)(?:/|\.rs) ", TREE, re.M) for depth in (2, 4))


def expanded(tree):
    """Each path in a `use` tree, such as `a::{b, c::{d, e}}`."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        members = [group[1] + member.strip() for member in group[2].split(",") if member.strip()]
        tree = tree.replace(group[0], ",".join(members), 1)
    return [[part for part in path.split(" as ")[0].strip().split("::") if part != "self"] for path in tree.split(",")]


def modules():
    """Each module's path from the crate's root, and its code without comments or tests."""
    for file in sorted(SOURCE.rglob("*.rs")):
        module = tuple(part for part in file.relative_to(SOURCE).with_suffix("").parts if part != "mod")
        code = re.sub(r"//.*", "", file.read_text("utf-8"))
        if module[-1] != "tests":
            yield module, re.split(r"#\[cfg\(test\)\]\n(?:mod tests \{|pub\(crate\) fn examples)", code)[0]


def absolute(module, path):
    ups = path.count("super")
    return tuple(path[1:]) if path[0] == "crate" else (*module[: len(module) - ups], *path[ups:])


CODE = dict(modules())
# Where each name that a module passes on with `pub use` comes from.
REEXPORTS = {
    (*module, path[-1]): absolute(module, path)
    for module, code in CODE.items()
    for tree in re.findall(r"^pub(?:\([\w: ]+\))? use ([^;]*);", code, re.M)
    for path in expanded(tree)
}


def defined_at(path):
    """The path with every re-export followed to its source."""
    for length in range(1, len(path) + 1):
        if path[:length] in REEXPORTS and REEXPORTS[path[:length]] != path[:length]:
            return defined_at(REEXPORTS[path[:length]] + path[length:])
    return path


def imports():
    """Each module with each item that it names."""
    for module, code in CODE.items():
        for tree in re.findall(r"\b(?:crate|super)(?:::\w+)*(?:::\{[^;]*\})?", re.sub(r"pub\(.*?\)", "", code)):
            yield from ((module, defined_at(absolute(module, path))) for path in expanded(tree))


def pairs_within(*folder):
    """Who imports whom among the children of one module."""
    n = len(folder)
    inside = [(user, used) for user, used in imports() if user[:n] == used[:n] == folder]
    return {(user[n], used[n]) for user, used in inside if min(len(user), len(used)) > n and user[n] != used[n]}


def upward(pairs, order):
    return {(user, used) for user, used in pairs if order.index(used) < order.index(user)}


def test_a_reexported_name_is_followed_to_its_source():
    assert defined_at(("models", "families", "arima", "Arima")) == ("models", "families", "arima", "model", "Arima")
    assert expanded("a::{self, b::{c, d as e}}") == [["a"], ["a", "b", "c"], ["a", "b", "d"]]


def test_every_module_has_a_place():
    assert {path.stem for path in SOURCE.glob("[!.]*")} == {"lib", *LAYERS}
    assert {path.stem for path in SOURCE.glob("models/*")} == {"mod", "tests", *MODEL_LAYERS}


def test_imports_point_down_the_layers():
    pairs = pairs_within()
    assert ("models", "kalman") in pairs
    assert not upward(pairs, LAYERS)


def test_imports_point_down_within_the_models():
    pairs = pairs_within("models")
    assert {("families", "fitting"), ("forecasting", "traits")} <= pairs
    assert not upward(pairs, MODEL_LAYERS)


def test_the_families_import_each_other_without_a_circle():
    sorter, pairs = graphlib.TopologicalSorter(), pairs_within("models", "families")
    assert ("garch", "arima") in pairs
    for user, used in pairs:
        sorter.add(user, used)
    sorter.prepare()


def test_the_stored_format_imports_nothing():
    assert {used for user, used in pairs_within() if user == "stored"} == set()


def test_only_records_are_serialised():
    serialised = {module for module, code in CODE.items() if re.search(r"derive\([^)]*\bSerialize\b", code)}
    assert ("models", "families", "arima", "record") in serialised
    assert {module for module in serialised if not {"record", "stored"} & set(module)} == set()


def test_every_family_is_registered():
    registered = re.findall(r"^    (\w+)::\w+ \{", CODE["models", "registry"].split("registry! {")[1], re.M)
    assert sorted(registered) == sorted(path.name for path in SOURCE.glob("models/families/*") if path.is_dir())
