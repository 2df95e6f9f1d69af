"""The whole file: how far it is thinned, and what it is put together from."""

import html
import os
from collections.abc import Hashable, Mapping
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

from .._files.writing.files import check_target, write_files
from .._results.joint import JointResult
from .._results.result import Result
from .._results.summary import counted
from .needs import check_count, library
from .packing import packed
from .series import Series, of_joint, of_result
from .tables import series_table

Shown = Result | JointResult | Mapping[Hashable, Result]

_MOST_BYTES = 9_500_000  # Plotly adds about 5 MB
_MOST_POINTS = 2_000_000  # more would strain a phone, however well they compress
_LEAST_POINTS = 8_000  # a few for each pixel
_SCRIPTS = ("unpack", "thin", "text", "table", "panels", "traces", "chart", "main")


def _gathered(shown: Shown) -> tuple[str, list[Series], dict[str, Any]]:
    """The page's title, its series, and their list if it has one."""
    if isinstance(shown, Result):
        series = of_result(shown)
    elif isinstance(shown, JointResult):
        check_count(len(shown.channels), "channels")
        series = of_joint(shown)
    else:
        check_count(len(shown), "series")
        if not shown:
            raise ValueError("There are no results to show. See `errors` for any that failed.")
        columns, ranks = series_table(shown)
        failed = [f"{name} failed: {why}" for name, why in getattr(shown, "errors", {}).items()]
        events = counted(sum(len(result.events) for result in shown.values()), "event")
        return (
            f"{events} in {len(shown):,} series",
            [of_result(result, name) for name, result in shown.items()],
            {"list": {"columns": columns, "ranks": ranks}, "failed": failed},
        )
    return series.rest["name"], [series], {}


def _fitted(series: list[Series], more: dict[str, Any]) -> str:
    """The contents, thinned from the longest lanes down, until they fit or little is left."""
    sizes = [len(lane.data) for each in series for lane in each.lanes]
    most = max(sizes)
    while sum(min(size, most) for size in sizes) > _MOST_POINTS:
        most //= 2
    while True:
        shown = [s.rest | {"lanes": [lane.contents(most) for lane in s.lanes]} for s in series]
        text = packed({"series": shown, **more})
        if len(text) <= _MOST_BYTES or most * len(sizes) < _LEAST_POINTS:
            return text
        most //= 2


def page(shown: Shown, adjusted: bool = False) -> bytes:
    """The file. With ``adjusted``, it opens on the view less the background."""

    def asset(name: str) -> str:
        return (resources.files(__package__) / "assets" / name).read_text("utf-8")

    plotly = library()
    title, series, more = _gathered(shown)
    text = Template(asset("page.html")).substitute(
        title=html.escape(title),
        style=asset("page.css"),
        contents=_fitted(series, more | {"view": "adjusted" if adjusted else "data"}),
        library=plotly,
        script="\n".join(asset(f"{name}.js") for name in _SCRIPTS),
    )
    return text.encode(errors="replace")


def write_page(shown: Shown, path: str | os.PathLike[str]) -> None:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must name a file, such as 'events.html', but is {path!r:.40}.")
    target = Path(path).expanduser()
    check_target(target)
    write_files({target: page(shown)})
