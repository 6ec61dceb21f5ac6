"""Charts of how good the probabilities were."""

from collections.abc import Sequence

from markupsafe import Markup

from runlife.core.i18n import Translate
from runlife.reports.charts import QUIET, SERIES_COLOURS, Axis, Series, chart
from runlife.risk.scoring.accuracy import CalibrationPoint

Points = Sequence[CalibrationPoint]
PERCENT = "{:.0%}".format
SIZE = (420, 300)


def calibration_chart(points: Points, _: Translate, by_age: Points = ()) -> Markup:
    """What was said against what came true. The bars are the intervals by run."""
    series = [Series([0, 1], [0, 1], label=_("Ideal"), colour=QUIET, dashed=True, size=1)]
    kinds = ((by_age, _("Age alone"), SERIES_COLOURS[1]), (points, _("Model"), SERIES_COLOURS[0]))
    for own, label, colour in (kind for kind in kinds if kind[0]):
        said, true = [p.predicted for p in own], [p.observed for p in own]
        series += [Series([p.predicted] * 2, [p.low, p.high], colour=colour) for p in own]
        series.append(Series(said, true, "dots", label, colour, size=2.5 if own is by_age else 4))
    axes = (Axis(label, 0, 1, format=PERCENT) for label in (_("Said"), _("Came true")))
    return chart(_("Calibration"), series, next(axes), next(axes), (), *SIZE)
