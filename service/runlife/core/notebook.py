"""How a result prints, plots and becomes a frame. pandas and matplotlib load only when asked for.

A result says what its table and its chart hold, and this module does the showing.
"""

from collections.abc import Collection, Mapping, Sequence
from html import escape
from importlib import import_module
from itertools import islice
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runlife.errors import RunlifeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Columns = Mapping[str, Collection[object]]
_ROWS_SHOWN = 12
_MOST_BARS = 25


class Line(NamedTuple):
    label: str
    x: ArrayLike
    y: ArrayLike
    band: tuple[ArrayLike, ArrayLike] | None = None
    steps: bool = False
    dashed: bool = False  # and in the colour of the line before it


class Lines(NamedTuple):
    x_label: str
    y_label: str
    lines: Sequence[Line]


class Bars(NamedTuple):
    """The first is drawn at the top. None is a value that is not known."""

    label: str
    names: Sequence[str]
    values: Sequence[float | None]
    ranges: Sequence[tuple[float, float] | None] = ()


class Shown:
    """A result that prints as a short table, plots, and becomes a frame."""

    __slots__ = ()

    def _heading(self) -> str:
        raise NotImplementedError

    def _columns(self) -> Columns:
        raise NotImplementedError

    def _chart(self) -> Lines | Bars:
        raise NotImplementedError

    def to_frame(self) -> "DataFrame":
        """The result's table, as a pandas DataFrame. It needs the `notebook` extra."""
        return frame(self._columns())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the result with matplotlib, and return the axes. It needs the `notebook` extra.

        Args:
            ax: The axes to draw on. Without them, a new figure is made.
        """
        return draw(self._chart(), ax)

    def __repr__(self) -> str:
        rows = _first_rows(self._columns())
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.rjust, row, widths)) for row in rows)
        return "\n".join([self._heading(), *lines])

    def _repr_html_(self) -> str:
        rows = (
            "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
            for number, row in enumerate(_first_rows(self._columns()))
            for tag in ["td" if number else "th"]
        )
        heading = escape(self._heading()).replace("\n", "<br>")
        return f"<p>{heading}</p><table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def frame(columns: Columns) -> "DataFrame":
    made: DataFrame = _extra("pandas").DataFrame(dict(columns))
    return made


def columns_of(rows: Sequence[Mapping[str, object]], always: Sequence[str] = ()) -> Columns:
    """Rows that may be nested, as flat columns: `{"p_fail": {"30": x}}` gives `p_fail_30`."""
    flat = [_flattened(row) for row in rows]
    names = dict.fromkeys([*always, *(name for row in flat for name in row)])
    return {name: [row.get(name) for row in flat] for name in names}


def _flattened(row: Mapping[str, object], prefix: str = "") -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in row.items():
        if isinstance(value, Mapping):
            flat |= _flattened(value, f"{prefix}{key}_")
        else:
            flat[prefix + key] = value
    return flat


def draw(chart: Lines | Bars, ax: "Axes | None" = None) -> "Axes":
    axes: Axes = ax or _extra("matplotlib.pyplot").subplots(layout="constrained")[1]
    if isinstance(chart, Lines):
        _draw_lines(chart, axes)
    else:
        _draw_bars(chart, axes)
    return axes


def _draw_lines(chart: Lines, ax: "Axes") -> None:
    colour, handles = None, []
    for line in chart.lines:
        (drawn,) = ax.plot(
            line.x,
            line.y,
            label=_as_text(line.label),
            color=colour if line.dashed else None,
            linestyle="--" if line.dashed else "-",
            drawstyle="steps-post" if line.steps else "default",
        )
        colour = drawn.get_color()
        handles += [drawn] * bool(line.label)
        if line.band:
            step = "post" if line.steps else None
            ax.fill_between(line.x, *line.band, step=step, color=colour, alpha=0.15, lw=0)  # type: ignore[arg-type]
    ax.set(xlabel=chart.x_label, ylabel=chart.y_label)
    ax.set_ylim(bottom=0)
    if handles:
        ax.legend()


def _draw_bars(chart: Bars, ax: "Axes") -> None:
    values = np.array(chart.values[:_MOST_BARS], float)
    places = np.arange(len(values))
    ax.barh(places, values, alpha=0.7)
    for place, ends in zip(places.tolist(), chart.ranges, strict=False):
        if ends:
            ax.plot(ends, [place, place], color="black", lw=1)
    for place in places[np.isnan(values)].tolist():
        ax.annotate(" not known", (0, place), va="center")
    ax.set_yticks(places, [_as_text(name) for name in chart.names[:_MOST_BARS]])
    ax.set(xlabel=chart.label, ylim=(max(len(values), 1) - 0.4, -0.6))


def _as_text(label: str) -> str:
    """matplotlib reads what lies between dollars as a formula, and hides what starts with `_`."""
    return (" " * label.startswith("_")) + label.replace("$", r"\$")


def _first_rows(columns: Columns) -> list[list[str]]:
    rows = [[*map(_cell, row)] for row in islice(zip(*columns.values(), strict=True), _ROWS_SHOWN)]
    if (more := max(map(len, columns.values()), default=0) - len(rows)) > 0:
        rows.append([f"{more} more", *[""] * (len(columns) - 1)])
    return [list(columns), *rows]


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return (
            "" if value != value else format(value, ".0f" if abs(float(value)) >= 1000 else ".4g")
        )
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value))
    return "" if value is None else str(value)


def _extra(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise RunlifeError(
            f"this needs {package}; install it with `pip install {package}`"
        ) from None
