"""The parts of a fit's HTML, for notebooks."""

import math
import re
from collections.abc import Iterable, Mapping

_MOST_PARAMETERS = 40
_EQUATION = r"(?s)\n\n(.*)\n\n +estimate +std_error "


def escape(text: str) -> str:
    import html  # Imported late, since loading its table of entities would slow the package's import.

    return html.escape(text)


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None or math.isnan(value) else format(value, form)


def _html_table(head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def row(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return (
        f"<table><thead>{row('th', head)}</thead><tbody>{''.join(row('td', cells) for cells in rows)}</tbody></table>"
    )


def _parameter_cells(name: str, value: float, error: float) -> list[str]:
    z = value / error if error > 0 else math.nan
    p_value = math.erfc(abs(z) / math.sqrt(2))
    return [name, _shown(value, ".5g"), _shown(error, ".5g"), _shown(z, ".2f"), _shown(p_value, ".4f")]


def heading(model: str, status: str, message: str | None) -> str:
    return f"<p><strong>{escape(model)}</strong>: {status}</p>" + (f"<p>{escape(message)}</p>" if message else "")


def equation(summary: str) -> str:
    found = re.search(_EQUATION, summary)
    return f"<pre>{escape(found[1])}</pre>" if found else ""


def parameters(estimates: Iterable[tuple[str, float, float]]) -> str:
    rows = [_parameter_cells(*estimate) for estimate in estimates]
    if (hidden := len(rows) - _MOST_PARAMETERS - 1) > 0:
        # The last is the shocks' variance, which summary() keeps too.
        rows[_MOST_PARAMETERS:-1] = [[f"... and {hidden} more", "", "", "", ""]]
    return _html_table(["", "estimate", "std_error", "z", "p_value"], rows)


def facts(nobs: int, criteria: Mapping[str, float | None], last_time: object) -> str:
    cells = {"nobs": str(nobs)} | {name: _shown(value, ".3f") for name, value in criteria.items()}
    if last_time is not None:
        cells["last_time"] = str(last_time)
    return _html_table(cells, [cells.values()])


def html(*parts: str) -> str:
    # These classes keep MathJax from typesetting a name with dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
