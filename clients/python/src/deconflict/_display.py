"""How a result shows itself in a notebook. All text is escaped."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, Any

from . import _engine, _logs
from ._errors import NoEngine
from ._origin import Origin
from ._refusals import Refusal
from ._tables import columns_of, reordered

if TYPE_CHECKING:
    from ._results import Explanation, Result

SHOWN_ROWS = 10
SHOWN_COLUMNS = 20
CELL_CHARS = 200


def report(origin: Origin) -> str:
    """The command line's report. Empty if the engine is not there to draw it, or cannot."""
    if origin.command is None:
        return ""
    try:
        return _engine.draw(origin.command, origin.answer, origin.curve)
    except (NoEngine, Refusal):
        return ""


def headline(explanation: "Explanation") -> str:
    cost = f"cost {explanation.cost:.6g}, lower bound {explanation.lower_bound:.6g}"
    if explanation.rules_met:
        return f"{cost}; every rule is met"
    return f"{cost}; not as asked: {explanation.violations} violation(s)"


def table(title: str, header: Iterable[Any], rows: list[Iterable[Any]]) -> str:
    """Nothing if there are no rows."""

    def line(tag: str, values: Iterable[Any]) -> str:
        texts = ("" if value is None else escape(str(value)[:CELL_CHARS]) for value in values)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    # These classes keep a notebook from reading the text between two $ as a formula.
    opening = f"<h4>{escape(title)}</h4><table class='tex2jax_ignore mathjax_ignore'>"
    return body and f"{opening}<thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"


def verdict(explanation: "Explanation") -> str:
    """What can be said without the report."""
    broken = explanation.broken[:SHOWN_ROWS]
    return (
        f"<p>{escape(headline(explanation)).capitalize()}.</p>"
        + table("Rules", ["Rule", "Violations"], list(explanation.rules.items()))
        + table("Rules that cannot be met", ["Reason"], [[x] for x in explanation.impossible])
        + table(
            f"Violations ({len(broken)} of {explanation.violations} listed)",
            ["Rule and rows"],
            [[each.message] for each in broken],
        )
    )


def first_rows(result: "Result[Any]", origin: Origin) -> str:
    count = min(SHOWN_ROWS, len(result.order))
    if result.rows is None:
        own = [("id", result.ids[:count])]
    else:
        first = reordered(result.rows, list(range(min(count, len(result.rows)))))
        own = columns_of(_logs.with_index_as_columns(first))[:SHOWN_COLUMNS]
    added = _logs.added_columns(result, origin)
    added.pop("reason", None)
    columns = [*own, *_logs.beside((name for name, _ in own), added).items()]
    lines: list[Iterable[Any]] = list(zip(*(values[:count] for _, values in columns), strict=False))
    title = f"Rows ({len(lines)} of {len(result.order)} shown; seed {result.seed})"
    if result.left_out:
        title += f"; {len(result.left_out)} more are left out"
    return table(title, (name for name, _ in columns), lines)
