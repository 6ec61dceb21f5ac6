"""A review as text and as a page."""

import math

from markupsafe import Markup

from runlife.core.i18n import Translate, translator
from runlife.reliability.period_review import Review
from runlife.reliability.review_figures import ReliabilityReview
from runlife.reliability.review_sheets import Heading, Sheet, Value, sheets
from runlife.reports.charts import Axis, Series, chart
from runlife.reports.figures import Interval, figure, level
from runlife.reports.table import Table, printable
from runlife.reports.words import share, share_with_interval, with_interval

_TICKS = 6


def _text(value: Value, heading: Heading) -> str:
    if isinstance(value, Interval):
        return share_with_interval(value) if heading.kind == "share" else with_interval(value)
    if heading.kind == "text" or not isinstance(value, int | float):
        return "—" if value is None else str(value)
    if heading.kind == "number":
        return "< 0.001" if 0 < value < 0.001 else figure(value)
    return share(value) if heading.kind == "share" else f"{value:.0f}"


def _table(sheet: Sheet) -> Table:
    rows = [list(map(_text, row, sheet.headings)) for row in sheet.rows]
    texts = sum(each.kind == "text" for each in sheet.headings)
    return Table(sheet.title, [each.title for each in sheet.headings], rows, sheet.notes, texts)


def _scope(data: ReliabilityReview, _: Translate) -> str:
    intervals = _("Brackets hold {level} intervals.", level=level(data.confidence))
    return f"{data.from_} – {data.to}. {intervals}"


def as_text(found: Review) -> str:
    data, _ = found.data, translator(found.language)
    tables = (_table(each).as_text("  ") for each in sheets(data, _).values())
    return "\n\n".join(["\n".join(map(printable, data.summary)), _scope(data, _), *tables])


def as_view(found: Review) -> dict[str, object]:
    """What `review_body.html` shows."""
    data, _ = found.data, translator(found.language)
    return {
        "data": data,
        "scope": _scope(data, _),
        "tables": {name: _table(each) for name, each in sheets(data, _).items()},
        "charts": {"rolling": _rolling_chart(data, _)} if len(data.rolling) > 1 else {},
    }


def _rolling_chart(data: ReliabilityReview, _: Translate) -> Markup:
    """Of the failure index, which unlike MTBF has a value in a year with no failure."""
    x = [each.to.toordinal() for each in data.rolling]
    value, low, high = (
        [each.failure_index_interval[key] for each in data.rolling]
        for key in ("value", "low", "high")
    )
    marked = data.rolling[-2 :: -math.ceil(len(x) / _TICKS)]
    return chart(
        _("Rolling twelve months"),
        [Series(x, low, "band", _("80% interval"), y2=high), Series(x, value, size=2)],
        Axis(_("Twelve months to"), ticks=[(e.to.toordinal(), f"{e.to:%Y-%m}") for e in marked]),
        Axis(_("Failures a well-year"), 0),
        width=860,
    )
