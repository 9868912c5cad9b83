"""The Rust modules import one way: down the list in docs/architecture.md, and down that of the families."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "src"
LAYERS = re.findall(r"^  (\w+)/ ", (ROOT / "docs/architecture.md").read_text("utf-8").split("\nsrc/\n")[1], re.M)
FOUNDATIONS = ["stored", "limits", "interrupt", "error", "testing"]
FAMILIES = ["combination", "transfer", "varma", "state_space", "nnar", "naive", "smoothing", "garch", "arima"]
# The shared modules that list the families, or ask what only some of them can answer.
ABOVE_FAMILIES = {"any", "checking", "spec", "state_estimates"}


def paths(text):
    """The paths from `crate` or `super` in some code, with each name in braces as a path of its own."""
    for stem, group in re.findall(r"\b((?:crate|super)(?:::\w+)*)(?:::\{([^;]*)\})?", text):
        for rest in re.findall(r"[\w:]+", group) or [""]:
            yield f"{stem}::{rest}".strip(":").split("::")


def imports():
    """Each module with each path that it names outside its tests, both from the crate's root."""
    for file in sorted(SOURCE.rglob("*.rs")):
        module = [part for part in file.relative_to(SOURCE).with_suffix("").parts if part != "mod"]
        text = re.sub(r"//.*", "", file.read_text("utf-8")).split("#[cfg(test)]\nmod tests {")[0]
        for path in paths(text):
            ups = path.count("super")
            yield module, module[:-ups] + path[ups:] if ups else path[1:]


def upward(pairs, order):
    return {(user, used) for user, used in pairs if used in order[: order.index(user)]}


def within_models():
    pairs = [(user, used) for user, used in imports() if len(user) > 1 and len(used) > 1]
    return {(user[1], used[1]) for user, used in pairs if user[0] == used[0] == "models"}


def test_every_module_has_a_place():
    assert {path.stem for path in SOURCE.glob("[!.]*")} == {"lib", *LAYERS, *FOUNDATIONS}
    assert {path.parent.name for path in SOURCE.glob("models/*/mod.rs")} <= set(FAMILIES)


def test_imports_point_down_the_layers():
    pairs = {(user[0], used[0]) for user, used in imports() if used}
    assert ("models", "kalman") in pairs
    assert not upward(pairs, LAYERS + FOUNDATIONS)


def test_imports_point_down_the_families():
    pairs = {(user, used) for user, used in within_models() if user in FAMILIES}
    assert ("garch", "arima") in pairs
    assert not upward(pairs, FAMILIES)


def test_what_the_families_share_imports_none_of_them():
    assert {user for user, used in within_models() if used in FAMILIES} <= {*FAMILIES, *ABOVE_FAMILIES}


def test_only_a_combination_calls_the_driver():
    assert {user for user, used in within_models() if used == "driver" and user in FAMILIES} == {"combination"}
