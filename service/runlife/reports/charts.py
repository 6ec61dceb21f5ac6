"""Charts as inline SVG: they print, need no script, and are the same in a report and a page."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from markupsafe import Markup

# Grey is normal. The next ones tell groups apart, also for the colour-blind.
SERIES_COLOURS = ("#30363d", "#0072b2", "#009e73", "#a0569a", "#8a6d3b", "#56b4e9", "#868e96")
WARNING, CRITICAL, QUIET = "#b87400", "#c4161c", "#868e96"
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 16, 12, 26
_ROW = 18  # the height of an axis's label, and of a row of the legend


@dataclass(frozen=True)
class Axis:
    """Without `low` and `high` it spans the data. `ticks` are (position, text)."""

    label: str = ""
    low: float | None = None
    high: float | None = None
    ticks: Sequence[tuple[float, str]] | None = None
    format: Callable[[float], str] = "{:g}".format
    inverted: bool = False


@dataclass(frozen=True)
class Series:
    """NaN breaks a line. A `band` lies between `y` and `y2`; `bars` are centred on `x`."""

    x: Sequence[float]
    y: Sequence[float]
    kind: Literal["line", "steps", "dots", "band", "bars"] = "line"
    label: str = ""  # for the legend
    colour: str = SERIES_COLOURS[0]
    dashed: bool = False
    y2: Sequence[float] = ()
    size: float = 0  # a line's width or a dot's radius in pixels; a bar's width along x


@dataclass(frozen=True)
class Rule:
    """A labelled line across the whole chart, at one `x` or at one `y`."""

    x: float | None = None
    y: float | None = None
    label: str = ""
    colour: str = QUIET


class _Scale:
    def __init__(self, axis: Axis, values: Iterable[float], start: float, end: float) -> None:
        finite = [value for value in values if math.isfinite(value)] or [0.0]
        low = min(finite) if axis.low is None else axis.low
        high = max(finite) if axis.high is None else axis.high
        if high - low <= abs(low) * 1e-9:
            high = low + (abs(low) * 0.1 or 1)
        step = _round_step((high - low) / max(2, abs(end - start) // 70))
        if axis.ticks is None:
            low = math.floor(low / step) * step if axis.low is None else low
            high = math.ceil(high / step) * step if axis.high is None else high
        steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        ticks = axis.ticks or [(n * step, axis.format(float(f"{n * step:.12g}"))) for n in steps]
        self.low, self.high = low, high
        self.start, self.end = (end, start) if axis.inverted else (start, end)
        self.ticks = [(self(at), text) for at, text in ticks if low - 1e-9 <= at <= high + 1e-9]

    def __call__(self, value: float) -> float:
        share = min(max((value - self.low) / (self.high - self.low), -10), 10)
        return round(self.start + share * (self.end - self.start), 1)


def _round_step(rough: float) -> float:
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.7)


def _tag(name: str, text: str = "", **attributes: object) -> Markup:
    pairs = (Markup(' {}="{}"').format(k.replace("_", "-"), v) for k, v in attributes.items())
    return Markup("<{0}{1}>{2}</{0}>").format(name, Markup().join(pairs), text)


def _marks(series: Series, x: _Scale, y: _Scale) -> Iterable[Markup]:
    rows = zip(series.x, series.y, series.y2 if series.kind == "band" else series.y, strict=True)
    for finite, group in groupby(rows, key=lambda row: all(map(math.isfinite, row))):
        if finite:
            yield from _piece(series, list(group), x, y)


def _piece(
    series: Series, rows: list[tuple[float, float, float]], x: _Scale, y: _Scale
) -> Iterable[Markup]:
    colour, points = series.colour, [(x(a), y(b)) for a, b, _ in rows]
    if series.kind == "bars":
        half = abs(x(x.low + (series.size or 0.8)) - x(x.low)) / 2
        bars = (f"M{a - half:.1f} {y(0)}V{b}h{2 * half:.1f}V{y(0)}Z" for a, b in points)
        yield _tag("path", d="".join(bars), fill=colour)
    elif series.kind == "band":
        points += [(x(a), y(c)) for a, _, c in reversed(rows)]
        outline = "L".join(f"{a} {b}" for a, b in points)
        yield _tag("path", d=f"M{outline}Z", fill=colour, opacity=0.14)
    elif series.kind == "dots" or len(points) == 1:
        radius = (series.size or 3) if series.kind == "dots" else 1.2
        yield from (_tag("circle", cx=a, cy=b, r=radius, fill=colour) for a, b in points)
    else:
        move = "H{} V{}" if series.kind == "steps" else "L{} {}"
        path = "M{} {}".format(*points[0]) + "".join(move.format(*at) for at in points[1:])
        yield _stroke(path, colour, series.size or 1.6, series.dashed)


def _stroke(path: str, colour: str, width: float = 1, dashed: bool = False) -> Markup:
    dashes = "5 4" if dashed else "none"
    return _tag(
        "path", d=path, fill="none", stroke=colour, stroke_width=width, stroke_dasharray=dashes
    )


def _legend(series: Sequence[Series], width: int, top: float) -> tuple[list[Markup], int]:
    """Its parts, and how many rows they take."""
    parts, left, row = [], float(_LEFT), 0
    for each in (each for each in series if each.label):
        length = 40 + 6.8 * len(each.label)
        if left > _LEFT and left + length > width:
            left, row = _LEFT, row + 1
        at = top + _ROW * row
        if each.kind in ("line", "steps"):
            parts.append(_stroke(f"M{left} {at}h20", each.colour, 2, each.dashed))
        else:
            shade, corner = (0.25, 0) if each.kind == "band" else (1, 5 * (each.kind == "dots"))
            box = {"x": left + 8, "y": at - 5, "width": 10, "height": 10, "rx": corner}
            parts.append(_tag("rect", "", **box, fill=each.colour, opacity=shade))
        parts.append(_tag("text", each.label, x=left + 25, y=at + 4))
        left += length
    return parts, (row + 1 if parts else 0)


def chart(
    title: str,
    series: Sequence[Series],
    x_axis: Axis,
    y_axis: Axis,
    rules: Sequence[Rule] = (),
    width: int = 640,
    height: int = 260,
) -> Markup:
    """An `<svg>` element. `title` is its text for a screen reader; every text is escaped."""
    right, bottom = width - _RIGHT, height - _BOTTOM
    xs = [
        v + side * s.size / 2 * (s.kind == "bars") for s in series for v in s.x for side in (-1, 1)
    ]
    ys = [v for s in series for v in (*s.y, *s.y2, *([0] if s.kind == "bars" else []))]
    x, y = _Scale(x_axis, xs, _LEFT, right), _Scale(y_axis, ys, bottom, _TOP)
    parts = []
    for at, text in y.ticks:
        parts.append(_stroke(f"M{_LEFT} {at}H{right}", "#e3e6e9"))
        parts.append(_tag("text", text, x=_LEFT - 6, y=at + 4, text_anchor="end"))
    for at, text in x.ticks:
        parts.append(_stroke(f"M{at} {bottom}v4", QUIET))
        parts.append(_tag("text", text, x=at, y=bottom + 17, text_anchor="middle"))
    parts.append(_stroke(f"M{_LEFT} {_TOP}V{bottom}H{right}", QUIET))
    # A nested svg clips the marks to the plot, with no id that two charts could share.
    box = {"x": _LEFT - 4, "y": _TOP - 4, "width": right - _LEFT + 8, "height": bottom - _TOP + 8}
    marks = Markup().join(mark for each in series for mark in _marks(each, x, y))
    parts.append(_tag("svg", marks, **box, viewBox=" ".join(map(str, box.values()))))
    for rule in rules:
        if rule.y is not None and y.low <= rule.y <= y.high:
            path, place = f"M{_LEFT} {y(rule.y)}H{right}", {"x": _LEFT + 4, "y": y(rule.y) - 4}
        elif rule.x is not None and x.low <= rule.x <= x.high:
            path, place = f"M{x(rule.x)} {_TOP}V{bottom}", {"x": x(rule.x) + 4, "y": _TOP + 10}
        else:
            continue
        parts.append(_stroke(path, rule.colour, dashed=True))
        parts.append(_tag("text", rule.label, **place, fill=rule.colour))
    turned = f"translate(12 {(_TOP + bottom) / 2}) rotate(-90)"
    parts.append(_tag("text", y_axis.label, transform=turned, text_anchor="middle"))
    if x_axis.label:
        height += _ROW
        middle = (_LEFT + right) / 2
        parts.append(_tag("text", x_axis.label, x=middle, y=height - 8, text_anchor="middle"))
    legend, rows = _legend(series, width, height + 6)
    return _tag(
        "svg",
        Markup().join([*parts, *legend]),
        **{"class": "chart", "viewBox": f"0 0 {width} {height + _ROW * rows}"},
        width=width,
        role="img",
        aria_label=title,
        font_size=12,
        fill="#454c54",
    )
