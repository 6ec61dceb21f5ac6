"""The run-life report's charts. What was observed is solid, and a forecast is dashed."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from markupsafe import Markup

from runlife.core.arrays import Floats
from runlife.core.i18n import translator
from runlife.records.label_words import group_title
from runlife.reliability import Report
from runlife.reliability.group import Group
from runlife.reliability.histogram import BIN_DAYS, TRUSTED_FROM_DAYS, density_of
from runlife.reports.charts import QUIET, SERIES_COLOURS, WARNING, Axis, Rule, Series, chart
from runlife.reports.figures import figure
from runlife.reports.table import Table
from runlife.reports.words import MODEL_TITLES, ending_title
from runlife.survival import Estimate, Polynomial, herd

_MAX_POINTS = 400
_PLOTTED_SHARES = (0.0001, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 0.95, 0.999)


def _series(x: Any, y: Any, y2: Any = (), **style: Any) -> Series:
    x, y, y2 = (np.asarray(each, dtype=float).tolist() for each in (x, y, y2))
    return Series(x, y, y2=y2, **style)


def _thinned(values: Floats) -> Floats:
    places = np.linspace(0, len(values) - 1, min(len(values), _MAX_POINTS))
    return np.asarray(values[places.round().astype(int)])


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _short(name: str) -> str:
    return name if len(name) <= 40 else name[:39] + "…"


class Charts:
    def __init__(self, report: Report) -> None:
        self._report, self._confidence = report, report.question.confidence
        self._ = _ = translator(report.language)
        largest = sorted(report.groups, key=lambda group: -len(group.sample))[: len(SERIES_COLOURS)]
        shown = [group for group in report.groups if group in largest]
        self._groups = list(zip(shown, SERIES_COLOURS, strict=False))
        self.hidden_groups = len(report.groups) - len(shown)
        longest, t50 = report.overall.longest_days, report.data.overall.t50_days or 0
        wanted = max(1.2 * longest, min(max(1.1 * t50, *report.question.at), 3 * longest))
        power = 10 ** np.floor(np.log10(wanted / 7))
        step = next(power * each for each in (1, 2, 2.5, 5, 10) if power * each * 7 >= wanted)
        self._ticks = step * np.arange(np.ceil(wanted / step) + 1)
        self._end = float(self._ticks[-1])
        ticks = [(at, f"{at:g}") for at in self._ticks.tolist()]
        self._ages = Axis(_("Age, days"), 0, self._end, ticks)

    def _name(self, group: Group) -> str:
        return (
            _short(group_title(group.name, self._))
            if self._report.question.by
            else self._("All runs")
        )

    def _fitted(
        self, group: Group, colour: str, estimate: Callable[[Floats, float], Estimate], band: bool
    ) -> Iterator[Series]:
        seen = np.linspace(group.longest_days / 200, group.longest_days, 80)
        for ages, forecast in ((seen, False), (np.linspace(seen[-1], self._end, 30), True)):
            found = estimate(ages, self._confidence)
            if band or forecast:
                yield _series(ages, found.low, found.high, kind="band", colour=colour)
            yield _series(ages, found.value, colour=colour, dashed=forecast, size=1.1)

    def survival(self) -> Markup:
        series: list[Series] = []
        for group, colour in self._groups:
            ages = np.array([0, *_thinned(group.steps.days), group.longest_days])
            found = group.steps.band(ages, self._confidence)
            corners, low, high = np.repeat(ages, 2)[1:], *np.repeat(found[1:], 2, axis=1)[:, :-1]
            series.append(_series(corners, low, high, kind="band", colour=colour))
            name = self._name(group)
            series.append(
                _series(ages, found.value, kind="steps", colour=colour, label=name, size=2)
            )
            if group.fit:
                series += self._fitted(group, colour, group.fit.survival, band=False)
        title = self._("Share still running")
        return chart(
            title,
            series,
            self._ages,
            Axis(title, 0, 1, [(n / 5, _percent(n / 5)) for n in range(6)]),
            [Rule(y=0.5)],
            height=300,
        )

    def at_risk(self) -> Table:
        rows = [
            [self._name(group), *map(str, group.sample.at_risk(self._ticks).tolist())]
            for group, _colour in self._groups
        ]
        headers = [self._("Age, days"), *(f"{at:g}" for at in self._ticks)]
        return Table(self._("At risk"), headers, rows)

    def hazard(self) -> Markup | None:
        _, series = self._, list[Series]()
        for group, colour in self._groups:
            if group.fit:
                series += self._fitted(group, colour, group.fit.hazard, band=True)
                dots = _counted_hazard(group)
                series.append(_series(*dots, kind="dots", colour=colour, label=self._name(group)))
        if not series:
            return None
        top = 1.2 * max(y for s in series if s.kind != "band" for y in s.y if np.isfinite(y))
        split = self._report.overall.fits.get("polynomial")
        rules = []
        if split and isinstance(split.curve, Polynomial) and not self._report.question.by:
            rules = [Rule(y=split.curve.a1, label=_("Sudden failures"))] * (split.curve.a1 > 0)
        axis = Axis(_("Hazard a day"), 0, top, format=figure)
        return chart(_("Hazard a day"), series, self._ages, axis, rules, height=300)

    def weibull_plot(self) -> Markup | None:
        series = []
        for group, colour in self._groups:
            # Herd's positions never reach 100%, which this scale cannot show.
            ages = _thinned(group.steps.days)
            if not len(ages):
                continue
            heights = np.log(-np.log(herd(group.sample).at(ages)))
            name = self._name(group)
            series.append(
                _series(np.log10(ages), heights, kind="dots", colour=colour, size=2, label=name)
            )
            if fit := group.fits.get("weibull"):
                line = np.log(np.maximum(fit.curve.cumulative_hazard(ages[[0, -1]]), 1e-12))
                series.append(_series(np.log10(ages[[0, -1]]), line, colour=colour, size=1.1))
        if not series:
            return None
        dots = [each for each in series if each.kind == "dots"]
        xs, ys = [x for s in dots for x in s.x], [y for s in dots for y in s.y]
        marks = (1, 2, 5) if max(xs) - min(xs) < 3.5 else (1,)
        days = [(np.log10(m) + p, f"{m * 10.0**p:g}") for p in range(-3, 10) for m in marks]
        shares = [(np.log(-np.log1p(-each)), _percent(each)) for each in _PLOTTED_SHARES]
        x_axis = Axis(self._("Age, days"), min(xs) - 0.2, max(xs) + 0.2, days)
        y_axis = Axis(self._("Share failed"), min(ys) - 0.6, max(ys) + 0.6, shares)
        return chart(self._("Weibull probability plot"), series, x_axis, y_axis, height=300)

    def incidence(self) -> Markup | None:
        _, series = self._, []
        for (name, found), colour in zip(
            self._report.incidence.items(), SERIES_COLOURS, strict=False
        ):
            ages = np.array([0, *_thinned(found.days), self._report.overall.longest_days])
            label = _short(ending_title(name, _))
            series.append(_series(ages, found.at(ages), kind="steps", colour=colour, label=label))
        axis = Axis(_("Share of all pumps lost"), 0, format=_percent)
        return chart(_("What ends the runs"), series, self._ages, axis) if series else None

    def customary(self) -> Markup | None:
        years = self._report.data.customary.years
        if sum(each.failures > 0 for each in years) < 2:
            return None
        x = [each.year for each in years]
        low, high, t50 = ([each.t50[key] for each in years] for key in ("low", "high", "value"))
        series = [_series(x, low, high, kind="band"), _series(x, t50, label="T₅₀", size=2.2)]
        for key, name, at in (("mtbf_days", "МРП", 1), ("mean_failed_days", "ННО", 2)):
            values = [each[key] for each in years]
            series.append(_series(x, values, label=name, colour=SERIES_COLOURS[at]))
        top = 1.15 * max(y for s in series[1:] for y in s.y if np.isfinite(y))
        x_axis = Axis(ticks=[(year, str(year)) for year in x[:: 1 + len(x) // 12]])
        title = self._("Customary figures, days")
        return chart(title, series, x_axis, Axis(self._("Run life, days"), 0, top))

    def histogram(self) -> Markup | None:
        _, audit = self._, self._report.data.audit
        counts = np.array(audit.histogram.counts)
        if not counts.any():
            return None
        centres, bars = (
            (np.arange(len(counts)) + 0.5) * BIN_DAYS,
            {"kind": "bars", "size": BIN_DAYS},
        )
        series = [_series(centres[counts > 0], counts[counts > 0], colour="#b9bfc6", **bars)]
        if peaks := [peak.from_days // BIN_DAYS for peak in audit.peaks]:
            label = _("Suspicious peak")
            series.append(
                _series(centres[peaks], counts[peaks], colour=WARNING, label=label, **bars)
            )
        for fit, colour in zip(audit.fits, SERIES_COLOURS[:3] * 2, strict=True):
            if fit.params:
                ages, tail = _thinned(centres), bool(fit.from_days)
                density = density_of(fit.model, list(fit.params.values()), ages)
                heights = density * BIN_DAYS * self._report.overall.sample.failures
                label = _(MODEL_TITLES[fit.model]) + ", 250+" * tail
                series.append(_series(ages, heights, colour=colour, dashed=tail, label=label))
        top = int(1.15 * counts.max()) + 1
        whole = [(at, str(at)) for at in range(top + 1)] if top < 6 else None
        x_axis, y_axis = Axis(_("Age, days"), 0), Axis(_("Failures"), 0, top, whole)
        return chart(
            _("Failures in 10-day bins"), series, x_axis, y_axis, [Rule(x=TRUSTED_FROM_DAYS)]
        )

    def unit_spread(self) -> Markup | None:
        _, spread = self._, self._report.data.audit.unit_spread
        if not spread:
            return None
        centres = (np.arange(len(spread.range)) + 0.5) * BIN_DAYS
        series = [
            _series(centres, spread.range, label=_("Range across units")),
            _series(
                centres, spread.by_chance, label=_("By chance alone"), colour=QUIET, dashed=True
            ),
        ]
        axes = Axis(_("Age, days"), 0), Axis(_("Share of failures"), 0, format=_percent)
        return chart(
            _("Spread between operating units"), series, *axes, [Rule(x=TRUSTED_FROM_DAYS)]
        )


def _counted_hazard(group: Group) -> tuple[Floats, Floats]:
    """Failures over running days, in up to eight spans of age with about as many failures each."""
    sample = group.sample
    failure_days = sample.days[sample.failed]
    shares = np.linspace(0, 1, 1 + int(np.clip(len(failure_days) // 10, 1, 8)))[1:]
    edges = np.unique([0, *np.quantile(failure_days, shares, method="higher")])
    lived = [(np.minimum(sample.days, e) - np.minimum(sample.entry_days, e)).sum() for e in edges]
    span = np.searchsorted(edges, failure_days) - 1
    failures = np.bincount(span)
    return np.bincount(span, failure_days) / failures, failures / np.diff(lived)
