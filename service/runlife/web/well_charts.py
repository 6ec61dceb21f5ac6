"""What the server draws itself: trend lines, and a pump's place on the survival curve."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from runlife.i18n import Translate
from runlife.i18n.units import unit_of
from runlife.records.assessment_data import Assessment
from runlife.reports.charts import Axis, Rule, Series, chart
from runlife.risk.labels import CHANNEL_WORDS
from runlife.survival import Curve

_PERCENT = "{:.0%}".format


def channel_title(channel: str, _: Translate) -> str:
    if channel not in CHANNEL_WORDS:
        return channel
    return f"{_(CHANNEL_WORDS[channel][0])}, {unit_of(channel, _).name}"


def trend_line(chances: Sequence[float], days: int) -> Markup:
    """All on one scale, from 0 to 1, so that a healthy well's line is flat."""
    points = [
        f"{(days - len(chances) + n) * 70 / days:.1f},{17 - 16 * chance:.1f}"
        for n, chance in enumerate(chances)
        if math.isfinite(chance)
    ]
    return Markup(
        '<svg class="trend" width="70" height="18" aria-hidden="true">'
        '<polyline points="{}" fill="none" stroke="#454c54" stroke-width="1.3"/></svg>'
    ).format(" ".join(points))


def survival_chart(curve: Curve, assessment: Assessment, _: Translate) -> Markup:
    age, left = assessment["age_days"], assessment["remaining_days"]
    end = min(max(float(curve.remaining_days(0, 0.97)), age + left["p90"]), 20 * 365 + age) * 1.05
    days, later = np.linspace(0, end, 120), np.linspace(age + left["p10"], age + left["p90"], 60)
    series = [
        Series(
            later.tolist(),
            [0.0] * len(later),
            "band",
            _("8 in 10 pumps of this age fail here"),
            y2=curve.survival(later).tolist(),
        ),
        Series(days.tolist(), curve.survival(days).tolist()),
        Series([age], [float(curve.survival(age))], "dots", _("This pump"), size=6),
    ]
    x_axis = Axis(_("Age, days"), 0, end)
    y_axis = Axis(_("Still running"), 0, 1, format=_PERCENT)
    median = Rule(x=age + left["p50"], label=_("median"))
    return chart(_("Place on the survival curve"), series, x_axis, y_axis, [median], height=242)
