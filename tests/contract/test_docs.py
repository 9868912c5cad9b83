"""The examples in the README and the manual run."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CODE = re.compile(r"^```python\n(.*?)^```(?:\n\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)
# The page on Spark runs with its own tests.
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if page.stem != "spark" and CODE.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in CODE.findall(page.read_text("utf-8")):
        exec(compile(code, str(page), "exec"), names)
        assert capsys.readouterr().out.split() == shown.split()


def test_the_demo(capsys):
    runpy.run_path(str(ROOT / "docs/examples/demo.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert "1,428 monthly M3 series" in printed
    assert re.search(r"AutoETS .* 0\.8\d+ ", printed)
    assert printed.count("GJR-GARCH(1,1) with t errors: ok") == 2
