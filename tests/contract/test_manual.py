"""The manual's API pages are complete, and the calls that it offers to newcomers exist."""

import ast
import inspect
import re
from pathlib import Path

import polars as pl
import polars_tsa as tsa
import pytest

DOCS = Path(__file__).resolve().parents[2] / "docs"
MIGRATION = (DOCS / "migration.md").read_text("utf-8")
TABLE = tsa.frame(pl.DataFrame())
# What the names on that page stand for.
OWNERS = {"tsa": tsa, "fit": tsa.fit([1, 3, 2], tsa.Naive()), "df.tsa": TABLE, "models.tsa": TABLE}
PREFIXES = tuple(f"{owner}." for owner in OWNERS)
SPANS = [span for span in re.findall(r"`([^`]+)`", MIGRATION) if span.startswith(PREFIXES)]


def resolved(node):
    if (text := ast.unparse(node)) in OWNERS:
        return OWNERS[text]
    if text.startswith(("tsa.fit(", "fit.update(")) and isinstance(node, ast.Call):
        return OWNERS["fit"]
    return getattr(resolved(node.value), node.attr)


def test_the_api_pages_have_every_public_name_once():
    pages = "".join(page.read_text("utf-8") for page in DOCS.glob("api/*.md"))
    assert sorted(re.findall(r"^::: polars_tsa\.(\S+)", pages, re.MULTILINE)) == sorted([*tsa.__all__, "plot", "spark"])


@pytest.mark.parametrize("span", sorted(set(SPANS)))
def test_the_names_and_keywords_for_newcomers_exist(span):
    for node in ast.walk(ast.parse(span)):
        if isinstance(node, ast.Attribute) and ast.unparse(node).startswith(PREFIXES):
            resolved(node)
        elif isinstance(node, ast.Call):
            keywords = {keyword.arg: None for keyword in node.keywords if keyword.arg}
            inspect.signature(resolved(node.func)).bind_partial(*node.args, **keywords)


def test_every_routine_of_nags_chapter_has_a_row():
    chapter = {
        "a": "abcdefghjmsuw",
        "b": "abcdeghj",
        "c": "abcdefg",
        "d": "bdjklmnpsx",
        "e": "abcdjkwx",
        "f": "abcdefgh",
        "m": "efg",
        "n": "abde",
    }
    rows = " ".join(re.findall(r"^\| (g13[^|]*)", MIGRATION, re.MULTILINE))
    assert sorted(re.findall(r"g13(\w+)", rows)) == [group + last for group in chapter for last in chapter[group]]
