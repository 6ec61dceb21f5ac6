"""Maximum-likelihood fits, what each can say with its interval, and the choice among them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from runlife.core.arrays import Floats
from runlife.core.notebook import Columns, Line, Lines, Shown
from runlife.errors import InputError
from runlife.survival.curves import AXES, CURVES, Curve
from runlife.survival.estimate import DEFAULT_CONFIDENCE, Estimate, normal_quantile
from runlife.survival.lifetimes import Lifetimes, as_days
from runlife.survival.likelihood import MAXIMISERS, FitError, Tally, region_edge

Quantity = Callable[[Curve], Floats]
MODELS = tuple(MAXIMISERS)
# AIC trusts a likelihood that two or three close failures can make as sharp as they like.
MIN_FAILURES_FOR_A_SHAPE = 5
_MIN_FAILURES_BY_PARAMETERS = {1: 1, 2: MIN_FAILURES_FOR_A_SHAPE, 3: 30}


@dataclass(frozen=True, repr=False)
class Fitted(Shown, ABC):
    curve: Curve
    log_likelihood: float

    @abstractmethod
    def _limits(self, quantity: Quantity, confidence: float) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def params(self, confidence: float = DEFAULT_CONFIDENCE) -> dict[str, Estimate]: ...

    def estimate(
        self,
        quantity: Callable[[Curve, Floats], Floats],
        at: ArrayLike,
        confidence: float = DEFAULT_CONFIDENCE,
    ) -> Estimate:
        """Any function, never negative, of the curve and of a number or a list of them."""
        points = as_days(at)
        if not np.all(np.isfinite(points) & (points >= 0)):
            raise InputError("ages and shares should be numbers, zero or more")
        flat = points.ravel()
        with np.errstate(all="ignore"):
            value = quantity(self.curve, flat)
            low, high = self._limits(lambda curve: quantity(curve, flat), confidence)
        parts = value, np.fmax(np.fmin(low, value), 0), np.maximum(high, value)
        known = (np.where(np.isnan(part), np.inf, part) for part in parts)
        return Estimate(*(part.reshape(points.shape) for part in known))

    def survival(self, days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        found = self.estimate(lambda curve, at: curve.survival(at), days, confidence)
        return Estimate(*(np.minimum(part, 1) for part in found))

    def density(self, days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        return self.estimate(lambda curve, at: curve.density(at), days, confidence)

    def hazard(self, days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        return self.estimate(lambda curve, at: curve.hazard(at), days, confidence)

    def mean_life(self, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        return self.estimate(lambda curve, at: curve.mean_life() + at, 0, confidence)

    def life_at(self, share: ArrayLike, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        """T_γ: the age that this share of the pumps outlive."""
        if not np.all((np.asarray(share) > 0) & (np.asarray(share) < 1)):
            raise InputError("a surviving share should be between 0 and 1, such as 0.9")
        return self.estimate(lambda curve, at: curve.life_at(at), share, confidence)

    def median_remaining_days(
        self, age_days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE
    ) -> Estimate:
        return self.estimate(lambda curve, at: curve.remaining_days(at, 0.5), age_days, confidence)

    def mean_remaining_days(
        self, age_days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE
    ) -> Estimate:
        return self.estimate(lambda curve, at: curve.mean_remaining_days(at), age_days, confidence)

    def _heading(self) -> str:
        figures = {**self.params(), "median life, days": self.life_at(0.5)}
        lines = (
            f"  {name}: {value:.4g} ({low:.4g} to {high:.4g})"
            for name, (value, low, high) in figures.items()
        )
        heading = f"{self.curve.name.capitalize()} fit, with {DEFAULT_CONFIDENCE:.0%} intervals"
        return "\n".join([heading, *lines])

    def _columns(self) -> Columns:
        survival, low, high = self.survival(days := self.curve.ages_shown())
        hazard = self.hazard(days).value
        return {"days": days, "survival": survival, "low": low, "high": high, "hazard": hazard}

    def _chart(self) -> Lines:
        survival, low, high = self.survival(days := self.curve.ages_shown())
        return Lines(*AXES, [Line(self.curve.name.capitalize(), days, survival, (low, high))])


@dataclass(frozen=True, repr=False)
class Fit(Fitted):
    """A curve fitted by maximum likelihood. Its intervals are by likelihood ratio.

    A fit that was chosen over `rivals` widens them to every rival curve that fits nearly as well,
    since the choice might have gone the other way.

    Attributes:
        curve: The likeliest of its kind.
        log_likelihood: At that maximum.
        tally: The runs, as the likelihood counts them.
        rivals: The fits that it was chosen over.
    """

    tally: Tally = field(repr=False, compare=False)
    rivals: tuple["Fit", ...] = field(default=(), repr=False, compare=False)
    _edges: dict[float, Floats] = field(default_factory=dict, repr=False, compare=False)

    @property
    def aic(self) -> float:
        return 2 * len(self.curve.params) - 2 * self.log_likelihood

    def params(self, confidence: float = DEFAULT_CONFIDENCE) -> dict[str, Estimate]:
        edge = self._edge(normal_quantile(confidence) ** 2)
        return {
            name: Estimate(np.asarray(value), column.min(initial=value), column.max(initial=value))
            for (name, value), column in zip(self.curve.params.items(), edge.T, strict=True)
        }

    def _limits(self, quantity: Quantity, confidence: float) -> tuple[Floats, Floats]:
        deviance = normal_quantile(confidence) ** 2
        slack = [(fit, deviance - max(fit.aic - self.aic, 0)) for fit in (self, *self.rivals)]
        values = np.concatenate(
            [quantity(fit.curve.bundle(fit._edge(left))) for fit, left in slack if left > 0]
        )
        return np.fmin.reduce(values), np.fmax.reduce(values)

    def _edge(self, deviance: float) -> Floats:
        if deviance not in self._edges:
            self._edges[deviance] = region_edge(self.curve, self.tally, deviance)
        return self._edges[deviance]


def fit_curve(name: str, sample: Lifetimes) -> Fit:
    """Fit one of `MODELS`. Raises FitError where the likelihood has no maximum.

    It maximises Σ ln h(t) over the failures, less Σ (H(t) − H(entry)) over all runs.

    Args:
        name: The kind of curve.
        sample: The runs.

    Example:
        >>> runs = Lifetimes([34, 120, 260, 310, 400, 700, 900], [1, 1, 1, 1, 0, 1, 0])
        >>> round(float(fit_curve("exponential", runs).mean_life().value))
        545
    """
    return _fit(name, Tally.of(sample))


def _fit(name: str, tally: Tally) -> Fit:
    if name not in MODELS:
        raise InputError(f"unknown curve {name!r}; choose from {', '.join(MODELS)}")
    if not tally.failures:
        raise FitError("there are no failures to fit a curve to")
    if len(tally.failure_days) < len(fields(CURVES[name])):
        raise FitError("it needs failures at as many different ages as it has parameters")
    try:
        with np.errstate(all="ignore"):
            curve = MAXIMISERS[name](tally)
    except (ArithmeticError, ValueError):
        raise FitError("the search for the maximum did not converge") from None
    log_likelihood = float(tally.log_likelihood(curve))
    if log_likelihood == -np.inf:
        raise FitError("some runs are all but impossible under it")
    return Fit(curve, log_likelihood, tally)


def fit_each(tally: Tally, names: Iterable[str]) -> tuple[list[Fit], dict[str, str]]:
    """The fits that exist, and the reason for each that does not."""
    fits, reasons = [], {}
    for name in names:
        try:
            fits.append(_fit(name, tally))
        except FitError as error:
            reasons[name] = str(error)
    return fits, reasons


def choose(fits: Iterable[Fit]) -> Fit:
    """The lowest AIC among the fits that have failures enough for their parameters."""
    ranked = sorted(filter(_is_supported, fits), key=lambda fit: round(fit.aic, 6))
    if not ranked:
        raise FitError("there are no failures to fit a curve to")
    return replace(ranked[0], rivals=tuple(ranked[1:]))


def _is_supported(fit: Fit) -> bool:
    return fit.tally.failures >= _MIN_FAILURES_BY_PARAMETERS[len(fit.curve.params)]


def best_fit(sample: Lifetimes, models: Iterable[str] = MODELS) -> Fit:
    """The best of these models by AIC. Raises FitError if there are no failures.

    AIC = 2k − 2·ln L for k parameters. Two parameters need five failures, and three need thirty.

    Args:
        sample: The runs.
        models: The kinds of curve to try.

    Example:
        >>> runs = Lifetimes([34, 120, 260, 310, 400, 700, 900], [1, 1, 1, 1, 0, 1, 0])
        >>> best_fit(runs).curve.name
        'exponential'
    """
    return choose(fit_each(Tally.of(sample), models)[0])
