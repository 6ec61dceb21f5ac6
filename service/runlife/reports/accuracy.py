"""Charts of how good the probabilities were."""

from collections.abc import Mapping, Sequence
from typing import Any

from markupsafe import Markup

from runlife.i18n import Translate
from runlife.reports.charts import QUIET, SERIES_COLOURS, Axis, Series, chart

Points = Sequence[Mapping[str, Any]]
_PERCENT = "{:.0%}".format
_SIZE = (420, 300)


def calibration_chart(points: Points, _: Translate, by_age: Points = ()) -> Markup:
    """What was said against what came true. The bars are the intervals by run."""
    series = [Series([0, 1], [0, 1], label=_("Ideal"), colour=QUIET, dashed=True, size=1)]
    kinds = ((by_age, _("Age alone"), SERIES_COLOURS[1]), (points, _("Model"), SERIES_COLOURS[0]))
    for own, label, colour in (kind for kind in kinds if kind[0]):
        said, true = ([point[key] for point in own] for key in ("predicted", "observed"))
        series += [Series([p["predicted"]] * 2, [p["low"], p["high"]], colour=colour) for p in own]
        series.append(Series(said, true, "dots", label, colour, size=2.5 if own is by_age else 4))
    axes = (Axis(label, 0, 1, format=_PERCENT) for label in (_("Said"), _("Came true")))
    return chart(_("Calibration"), series, next(axes), next(axes), (), *_SIZE)


def threshold_chart(rows: Points, _: Translate) -> Markup:
    """What each threshold catches, against what it costs."""
    series = []
    for name, label, colour in (("model", _("Model"), 0), ("age", _("Age alone"), 1)):
        own = [row[name] for row in rows if row[name]["alerts"] and row[name]["caught"]]
        cost, gain = ([r[key]["value"] for r in own] for key in ("false_per_well_year", "caught"))
        series.append(
            Series(cost, gain, "dots", label, SERIES_COLOURS[colour], size=4 - 1.5 * colour)
        )
    axes = Axis(_("False a well-year"), 0), Axis(_("Failures caught"), 0, 1, format=_PERCENT)
    return chart(_("Alerts by threshold"), series, *axes, (), *_SIZE)
