"""What a well's past adds to its pump's panel: the trail, the head ratio and the checks."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from runlife.condition.operating import ESTIMATED
from runlife.core.i18n import Translate
from runlife.monitor.offline.pump_study import Past, PastChange, WellPump
from runlife.pump.words import PRESSURE, RATE, amount
from runlife.records.fields import iso_date
from runlife.reports.charts import Axis, Series, chart
from runlife.reports.pump import TODAY, PumpView, pump_view
from runlife.reports.table import Table

_TRAIL_POINTS = 120


class WellPumpView(NamedTuple):
    pump: PumpView
    ratios: Markup | None
    changes: Table
    said: list[str]


def well_pump_view(study: WellPump, _: Translate) -> WellPumpView:
    past = study._past
    view = pump_view(study, _, _trail(past) if past else (), _source(study, _))
    changes = _changes(study.past_changes, _)
    return WellPumpView(view, _ratio_chart(past, _) if past else None, changes, _said(study, _))


def _trail(past: Past) -> list[tuple[float, float]]:
    point = past.operation.point
    speed = point.frequency_hz[-1] / point.frequency_hz
    rows = np.flatnonzero((point.head_ratio > 0) & (past.operation.source != ESTIMATED))
    rows = rows[:: len(rows) // _TRAIL_POINTS + 1]
    return list(zip((point.rate_m3d * speed)[rows], (point.head_m * speed**2)[rows], strict=True))


def _ratio_chart(past: Past, _: Translate) -> Markup | None:
    ratios = past.operation.point.head_ratio
    if np.isfinite(ratios).sum() < 2:
        return None
    first, last = int(past.days[0]), int(past.days[-1])
    ticks = [
        (day, iso_date(day)) for day in {round(first + (last - first) * s) for s in (0.1, 0.5, 0.9)}
    ]
    ends = min(np.nanmin(ratios), 0.7) - 0.02, max(np.nanmax(ratios), 1.05) + 0.02
    return chart(
        _("The head ratio through the run"),
        [Series(past.days.tolist(), ratios.tolist(), "dots", colour=TODAY, size=1.6)],
        Axis(_("The head ratio through the run"), ticks=sorted(ticks)),
        Axis(_("Head ratio"), *ends),
        width=420,
    )


def _source(study: WellPump, _: Translate) -> str:
    names = {"measured": _("measured"), "last_test": _("last test"), "estimated": _("estimated")}
    said = names.get(study.rate_source or "", "")
    if ends := study.rate_interval:
        said += f", {amount(ends[0], RATE, _).split()[0]}–{amount(ends[1], RATE, _).split()[0]}"
    return said


def _said(study: WellPump, _: Translate) -> list[str]:
    said, score = [], study.rate_score
    if score and score.estimate_error is not None:
        said.append(
            _(
                "On this well's last {tests} tests an estimate was off by {own:.1%}, and holding "
                "the test before by {held:.1%}.",
                tests=score.tests,
                own=score.estimate_error,
                held=score.last_test_error,
            )
        )
    if study.rate_source == "estimated":
        said.append(_("The head ratio is the last test's, since the rate is an estimate."))
    if (bar := study.static_intake_pressure_bar) and study.static_source != "given":
        pressure = amount(bar, PRESSURE, _)
        said.append(
            _("Its changes of frequency show a static pressure of {bar}.", bar=pressure)
            if study.static_source == "changes"
            else _("Its stops show a static pressure of {bar}.", bar=pressure)
        )
    return said


def _changes(changes: list[PastChange], _: Translate) -> Table:
    rows = [
        [
            str(each.date),
            f"{each.from_hz:g} → {each.to_hz:g}",
            amount(each.rate_before_m3d, RATE, _),
            "–" if each.forecast_m3d is None else amount(each.forecast_m3d, RATE, _),
            amount(each.actual_m3d, RATE, _),
            f"{each.forecast_m3d / each.actual_m3d - 1:+.0%}"
            if each.forecast_m3d is not None and each.actual_m3d
            else "–",
        ]
        for each in reversed(changes[-10:])
    ]
    headers = [_("Date"), _("Hz"), _("Rate before"), _("Foretold"), _("Rate after"), _("Off by")]
    return Table(_("How the forecast did at this pump's past changes"), headers, rows)
