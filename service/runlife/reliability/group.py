"""How long one group of pumps lasts."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from runlife import survival
from runlife.arrays import Floats
from runlife.i18n import Translate
from runlife.reliability.question import PUBLISHED_BANDS, Question
from runlife.reports.figures import Data, figure, interval, intervals, level, life, marked, number
from runlife.survival import Curve, Fit, FitError, LeastSquaresFit, Lifetimes
from runlife.survival.fitted import Fitted
from runlife.survival.fitting import MIN_FAILURES_FOR_A_SHAPE, choose, fit_each
from runlife.survival.least_squares import Band
from runlife.survival.likelihood import Tally

_NO_INTERVAL = dict.fromkeys(survival.Estimate._fields)


class Group:
    def __init__(self, name: str, sample: Lifetimes, question: Question) -> None:
        self.name, self.sample, self._question = name, sample, question
        self.steps = survival.kaplan_meier(sample)
        self.longest_days = float(sample.days.max())
        fits, self._not_fitted = fit_each(Tally.of(sample), survival.MODELS)
        self.fits: dict[str, Fitted] = {fit.curve.name: fit for fit in fits}
        self.best = choose(fits) if fits else None
        if question.model in PUBLISHED_BANDS:
            self._fit_as_published(question.model)
        named = self.fits.get(question.model or "")
        self.fit: Fitted | None = named or self.best
        self.model = question.model if named else self.best and self.best.curve.name

    def _fit_as_published(self, name: str) -> None:
        try:
            band = cast(Band, PUBLISHED_BANDS[name])
            self.fits[name] = survival.fit_least_squares(self.steps, band)
        except FitError as error:
            self._not_fitted[name] = str(error)

    def to_dict(self, _: Translate) -> Data:
        fit, confidence, gamma = self.fit, self._question.confidence, self._question.gamma
        t50, mean = self._lives(fit) if fit else (_NO_INTERVAL, _NO_INTERVAL)
        lives = intervals(fit.life_at(gamma, confidence)) if fit else [_NO_INTERVAL] * len(gamma)
        data = {
            "name": self.name,
            "runs": len(self.sample),
            "failures": self.sample.failures,
            "exposure_days": self.sample.exposure_days,
            "longest_days": self.longest_days,
            "best": self.best and self.best.curve.name,
            "model": self.model,
            "t50_days": t50["value"],
            "t50": t50,
            "t50_kaplan_meier": interval(self.steps.life_at(0.5, confidence)),
            "mean_life": mean,
            "t_gamma": [
                {"gamma": share, **life(each, self.longest_days)}
                for share, each in zip(gamma, lives, strict=True)
            ],
            "at": self._at_ages(),
            "models": {name: self._model(each) for name, each in self.fits.items()},
            "not_fitted": {name: _(reason) for name, reason in self._not_fitted.items()},
            "sudden_and_wear": self._sudden_and_wear(),
        }
        return data | {"notes": list(self._notes(t50, mean, _))}

    def _lives(self, fit: Fitted) -> tuple[Data, Data]:
        """T₅₀ and the mean life. The mean takes the whole tail, so it needs the median in reach."""
        confidence = self._question.confidence
        t50 = life(interval(fit.life_at(0.5, confidence)), self.longest_days)
        mean = life(interval(fit.mean_life(confidence)), self.longest_days)
        return t50, dict(_NO_INTERVAL) if None in (t50["value"], mean["value"]) else mean

    def _model(self, fit: Fitted) -> Data:
        confidence = self._question.confidence
        params = {name: interval(each) for name, each in fit.params(confidence).items()}
        data: Data = {
            "params": {name: each["value"] for name, each in params.items()},
            "param_intervals": params,
            "log_likelihood": number(fit.log_likelihood),
            "aic": fit.aic if isinstance(fit, Fit) else None,
            **dict(zip(("t50", "mean_life"), self._lives(fit), strict=True)),
        }
        if isinstance(fit, LeastSquaresFit):
            tests = [test._asdict() for test in fit.f_tests]
            data |= {"degree": fit.degree, "f_tests": tests, "kappa": fit.kappa(confidence)}
        return data

    def _at_ages(self) -> list[Data]:
        ages, confidence = np.array(self._question.at, dtype=float), self._question.confidence
        observed = self.steps.band(ages, confidence)
        columns: dict[str, list[object]] = {
            "days": ages.tolist(),
            "at_risk": self.sample.at_risk(ages).tolist(),
            "observed": ((ages <= self.longest_days) | (observed.value == 0)).tolist(),
            "kaplan_meier": observed.value.tolist(),
            "low": observed.low.tolist(),
            "high": observed.high.tolist(),
        }
        interval_days = max(10, self.longest_days // 100_000)
        for name, steps in (
            ("herd", survival.herd(self.sample)),
            ("life_table", survival.life_table(self.sample, interval_days)),
            ("nelson_aalen", survival.nelson_aalen(self.sample)),
        ):
            columns[name] = [*intervals(steps.band(ages, confidence))]
        for name in (
            "survival",
            "density",
            "hazard",
            "median_remaining_days",
            "mean_remaining_days",
        ):
            found = intervals(getattr(self.fit, name)(ages, confidence)) if self.fit else None
            columns[name] = [*(found or [_NO_INTERVAL] * len(ages))]
        rows: list[Data] = [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
        for row in rows:
            fitted = row.pop("survival")
            row.update(fitted=fitted["value"], fitted_low=fitted["low"], fitted_high=fitted["high"])
            row["extrapolated"] = beyond = row["days"] > self.longest_days
            for name in ("density", "hazard"):
                row[name] = marked(row[name], beyond)
            for name in ("median_remaining_days", "mean_remaining_days"):
                row[name] = life(row[name], self.longest_days, row["days"])
        return rows

    def _sudden_and_wear(self) -> Data | None:
        fit, sample = self.fits.get("polynomial"), self.sample
        if fit is None:
            return None
        # A mean square over a mean: the age at which the pumps spent their days, doubled.
        weight = float(np.sum(sample.days**2 - sample.entry_days**2)) / sample.exposure_days

        def split(curve: Curve, which: Floats) -> Floats:
            a1, a2 = (np.atleast_1d(curve.params[key]) for key in ("a1", "a2"))
            parts = [a1, 2 * a2, a2 * weight / (a1 + a2 * weight), a1 / (2 * a2)]
            return np.concatenate(parts, axis=-1)[..., which.astype(int)]

        names = ("sudden_per_day", "wear_per_day_squared", "wear_share", "wear_leads_after_days")
        found = fit.estimate(split, range(len(names)), self._question.confidence)
        data = dict(zip(names, intervals(found), strict=True))
        return data | {names[-1]: life(data[names[-1]], self.longest_days)}

    def _notes(self, t50: Data, mean: Data, _: Translate) -> Iterator[str]:
        sample, question = self.sample, self._question
        if not sample.failures:
            yield _(
                "No failures, so no model can be fitted. At a constant hazard the mean life is "
                "above {days} days, with {level} confidence.",
                days=figure(sample.exposure_days / -np.log1p(-question.confidence)),
                level=level(question.confidence),
            )
            return
        if sample.failures < MIN_FAILURES_FOR_A_SHAPE:
            yield _("Fewer than five failures: too few to tell how the hazard changes with age.")
        elif len(self.steps.days) == 1:
            yield _("All failures are at one age, so no model describes them; see Kaplan–Meier.")
        if question.model and question.model != self.model:
            yield _("The model asked for could not be fitted; the best one is shown instead.")
        running = float(self.steps.at(self.longest_days))
        if t50["value"] is None and running > 0.5:
            yield _(
                "{share:.1%} still run at {days} days, the longest run, so the median life is "
                "longer than that, and the mean cannot be estimated.",
                share=running,
                days=figure(self.longest_days),
            )
        elif mean["value"] is None:
            yield _("The mean life cannot be estimated: it rests on ages far past the longest run.")
        if t50.get("extrapolated"):
            yield _("T₅₀ lies past the longest run, so it is a forecast.")
        if self.steps.at(self.longest_days * (1 - 1e-12)) == 0:
            yield _(
                "Kaplan–Meier fell to zero before the late entries joined; trust the model instead."
            )
        if isinstance(self.fit, LeastSquaresFit):
            yield _("The published procedure's bands are far narrower than its real error.")
            if self.fit.curve.peak_days < np.inf:
                days = figure(self.fit.curve.peak_days)
                yield _("Its hazard turns negative at {days} days; it ends there.", days=days)
