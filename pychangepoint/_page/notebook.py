"""What a notebook shows for a result: plain HTML, with no script and no extra."""

from collections.abc import Hashable, Mapping
from html import escape
from typing import Any

import numpy as np

from .._results.joint import JointResult
from .._results.result import Result
from . import tables, words

_MOST_ROWS = 20


def _html(summary: str, table: tables.Table, ranks: Any, rows: Any) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    if len(ranks) > _MOST_ROWS:
        summary += f" These are the {_MOST_ROWS} strongest."
    head = line("th", [column["title"] for column in table])
    body = "".join(
        line("td", [column["text"][row] for column in table])
        for row in rows
        if ranks[row] < _MOST_ROWS
    )
    listed = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>" if body else ""
    # With these classes, MathJax does not read a name that has dollar signs as TeX.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(summary)}</p>{listed}</div>'


def result_html(result: Result | JointResult) -> str:
    """The headline, and the events in order."""
    events = result.events
    if isinstance(result, JointResult):
        table = tables.joint_event_table(result, events)
    else:
        table = tables.event_table(events)
    summary = f"{words.headline(result)} ({result.cost} cost)."
    return _html(summary, table, tables.ranks(events), range(len(events)))


def results_html(results: Mapping[Hashable, Result], failures: int) -> str:
    """The series, ranked by their strongest event."""
    table, ranks = tables.series_table(results)
    summary = f"{len(results):,} series" + (f", and {failures:,} that failed." if failures else ".")
    return _html(summary, table, ranks, np.argsort(ranks))
