"""How long one group of pumps lasts."""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from runlife import survival
from runlife.core.arrays import Floats
from runlife.core.i18n import Translate
from runlife.core.results import Result
from runlife.reliability.question import PUBLISHED_BANDS, Question
from runlife.reports.figures import (
    UNKNOWN,
    Interval,
    figure,
    interval,
    intervals,
    level,
    life,
    marked,
    number,
)
from runlife.survival import Curve, Fit, FitError, LeastSquaresFit, Lifetimes
from runlife.survival.fitting import MIN_FAILURES_FOR_A_SHAPE, Fitted, choose, fit_each
from runlife.survival.least_squares import Band, FTest
from runlife.survival.likelihood import Tally

_BY_THE_MODEL = ("survival", "density", "hazard", "median_remaining_days", "mean_remaining_days")


class LifeOfShare(Interval):
    """The age that a share `gamma` of the pumps outlive."""

    gamma: float


class AtAge(Result):
    """The share still running at one age: by Kaplan–Meier, the other estimators and the model."""

    days: float
    at_risk: int
    observed: bool
    kaplan_meier: float
    low: float
    high: float
    herd: Interval
    life_table: Interval
    nelson_aalen: Interval
    density: Interval
    hazard: Interval
    median_remaining_days: Interval
    mean_remaining_days: Interval
    fitted: float | None
    fitted_low: float | None
    fitted_high: float | None
    extrapolated: bool


class FittedCurve(Result):
    """Only the published least-squares procedure has `degree`, `f_tests` and `kappa`."""

    params: dict[str, float | None]
    param_intervals: dict[str, Interval]
    log_likelihood: float | None
    aic: float | None
    t50: Interval
    mean_life: Interval
    degree: int | None = None
    f_tests: Sequence[FTest] = ()
    kappa: float | None = None


class SuddenAndWear(Result):
    """The two terms of the polynomial hazard."""

    sudden_per_day: Interval
    wear_per_day_squared: Interval
    wear_share: Interval
    wear_leads_after_days: Interval


class RunLifeGroup(Result):
    """`best` is the model with the lowest AIC, and `model` the one that the figures are from."""

    name: str
    runs: int
    failures: int
    exposure_days: float
    longest_days: float
    best: str | None
    model: str | None
    t50_days: float | None
    t50: Interval
    t50_kaplan_meier: Interval
    mean_life: Interval
    t_gamma: list[LifeOfShare]
    at: list[AtAge]
    models: dict[str, FittedCurve]
    not_fitted: dict[str, str]
    sudden_and_wear: SuddenAndWear | None
    notes: list[str]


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
        self.model = question.model if named else self.best.curve.name if self.best else None

    def _fit_as_published(self, name: str) -> None:
        try:
            band = cast(Band, PUBLISHED_BANDS[name])
            self.fits[name] = survival.fit_least_squares(self.steps, band)
        except FitError as error:
            self._not_fitted[name] = str(error)

    def figures(self, _: Translate) -> RunLifeGroup:
        fit, confidence, gamma = self.fit, self._question.confidence, self._question.gamma
        t50, mean = self._lives(fit) if fit else (UNKNOWN, UNKNOWN)
        lives = intervals(fit.life_at(gamma, confidence)) if fit else [UNKNOWN] * len(gamma)
        return RunLifeGroup(
            name=self.name,
            runs=len(self.sample),
            failures=self.sample.failures,
            exposure_days=self.sample.exposure_days,
            longest_days=self.longest_days,
            best=self.best.curve.name if self.best else None,
            model=self.model,
            t50_days=t50.value,
            t50=t50,
            t50_kaplan_meier=interval(self.steps.life_at(0.5, confidence)),
            mean_life=mean,
            t_gamma=[
                LifeOfShare(gamma=share, **life(each, self.longest_days))
                for share, each in zip(gamma, lives, strict=True)
            ],
            at=self._at_ages(),
            models={name: self._model(each) for name, each in self.fits.items()},
            not_fitted={name: _(reason) for name, reason in self._not_fitted.items()},
            sudden_and_wear=self._sudden_and_wear(),
            notes=list(self._notes(t50, mean, _)),
        )

    def _lives(self, fit: Fitted) -> tuple[Interval, Interval]:
        """T₅₀ and the mean life. The mean takes the whole tail, so it needs the median in reach."""
        confidence = self._question.confidence
        t50 = life(interval(fit.life_at(0.5, confidence)), self.longest_days)
        mean = life(interval(fit.mean_life(confidence)), self.longest_days)
        return t50, UNKNOWN if None in (t50.value, mean.value) else mean

    def _model(self, fit: Fitted) -> FittedCurve:
        confidence, (t50, mean) = self._question.confidence, self._lives(fit)
        params = {name: interval(each) for name, each in fit.params(confidence).items()}
        curve = FittedCurve(
            params={name: each.value for name, each in params.items()},
            param_intervals=params,
            log_likelihood=number(fit.log_likelihood),
            aic=fit.aic if isinstance(fit, Fit) else None,
            t50=t50,
            mean_life=mean,
        )
        if isinstance(fit, LeastSquaresFit):
            return curve.replace(
                degree=fit.degree, f_tests=fit.f_tests, kappa=fit.kappa(confidence)
            )
        return curve

    def _at_ages(self) -> list[AtAge]:
        ages, confidence = np.array(self._question.at, dtype=float), self._question.confidence
        sample, longest = self.sample, self.longest_days
        at_risk, seen = sample.at_risk(ages), self.steps.band(ages, confidence)
        herd, table, nelson_aalen = (
            intervals(steps.band(ages, confidence))
            for steps in (
                survival.herd(sample),
                survival.life_table(sample, max(10, longest // 100_000)),
                survival.nelson_aalen(sample),
            )
        )
        fitted, density, hazard, median, mean = (
            intervals(getattr(self.fit, name)(ages, confidence))
            if self.fit
            else [UNKNOWN] * len(ages)
            for name in _BY_THE_MODEL
        )
        return [
            AtAge(
                days=age,
                at_risk=at_risk[at].item(),
                observed=bool(age <= longest or seen.value[at] == 0),
                kaplan_meier=float(seen.value[at]),
                low=float(seen.low[at]),
                high=float(seen.high[at]),
                herd=herd[at],
                life_table=table[at],
                nelson_aalen=nelson_aalen[at],
                density=marked(density[at], age > longest),
                hazard=marked(hazard[at], age > longest),
                median_remaining_days=life(median[at], longest, age),
                mean_remaining_days=life(mean[at], longest, age),
                fitted=fitted[at].value,
                fitted_low=fitted[at].low,
                fitted_high=fitted[at].high,
                extrapolated=age > longest,
            )
            for at, age in enumerate(ages.tolist())
        ]

    def _sudden_and_wear(self) -> SuddenAndWear | None:
        fit, sample = self.fits.get("polynomial"), self.sample
        if fit is None:
            return None
        # A mean square over a mean: the age at which the pumps spent their days, doubled.
        weight = float(np.sum(sample.days**2 - sample.entry_days**2)) / sample.exposure_days

        def split(curve: Curve, which: Floats) -> Floats:
            a1, a2 = (np.atleast_1d(curve.params[key]) for key in ("a1", "a2"))
            parts = [a1, 2 * a2, a2 * weight / (a1 + a2 * weight), a1 / (2 * a2)]
            return np.concatenate(parts, axis=-1)[..., which.astype(int)]

        found = fit.estimate(split, range(4), self._question.confidence)
        sudden, wear, share, leads_after = intervals(found)
        return SuddenAndWear(
            sudden_per_day=sudden,
            wear_per_day_squared=wear,
            wear_share=share,
            wear_leads_after_days=life(leads_after, self.longest_days),
        )

    def _notes(self, t50: Interval, mean: Interval, _: Translate) -> Iterator[str]:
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
        if t50.value is None and running > 0.5:
            yield _(
                "{share:.1%} still run at {days} days, the longest run, so the median life is "
                "longer than that, and the mean cannot be estimated.",
                share=running,
                days=figure(self.longest_days),
            )
        elif mean.value is None:
            yield _("The mean life cannot be estimated: it rests on ages far past the longest run.")
        if t50.extrapolated:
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
