"""Cox's proportional hazards, with Efron's rule for ties, late entry and errors by well."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.special import chdtrc

from runlife.core.arrays import Floats, Ints
from runlife.core.notebook import Bars, Columns, Shown
from runlife.errors import InputError
from runlife.survival.estimate import DEFAULT_CONFIDENCE, Estimate, normal_quantile
from runlife.survival.lifetimes import Lifetimes
from runlife.survival.likelihood import FitError

# Information, in failures. Below the first the search stops moving along a direction, and below
# the second nothing is known of it: columns repeat each other, or a coefficient has no bound.
_FLAT, _UNKNOWN = 1e-7, 1e-5
_STEPS, _LONGEST_STEP = 100, 5.0


class ChiSquare(NamedTuple):
    chi_square: float
    degrees_of_freedom: int
    p_value: float


@dataclass(frozen=True, eq=False, repr=False)
class CoxFit(Shown):
    """hazard(t) = h₀(t) · exp(coefficients · x). A coefficient that the data do not fix is NaN.

    Attributes:
        coefficients: The log of each covariate's hazard ratio.
        covariance: Theirs, if all runs were independent.
        robust_covariance: Lin and Wei's sandwich, by well.
        log_likelihood: The partial one, at its maximum.
        expected: Each run's expected failures.
        names: Of the covariates.
    """

    coefficients: Floats
    covariance: Floats
    robust_covariance: Floats
    log_likelihood: float
    expected: Floats
    _at: "_Likelihood" = field(repr=False)
    _scale: Floats = field(repr=False)
    _wells: Ints = field(repr=False)
    names: tuple[str, ...] = ()

    def _heading(self) -> str:
        return f"Cox model, with {DEFAULT_CONFIDENCE:.0%} intervals that allow for runs in one well"

    def _columns(self) -> Columns:
        errors = np.sqrt(np.diag(self.robust_covariance)) + self.coefficients * 0
        reach = normal_quantile(DEFAULT_CONFIDENCE) * errors * np.array([[0], [-1], [1]])
        with np.errstate(over="ignore"):
            ratio, low, high = np.exp(self.coefficients + reach)
        figures = {"coefficient": self.coefficients, "error": errors, "hazard_ratio": ratio}
        return {"covariate": self.names, **figures, "low": low, "high": high}

    def _chart(self) -> Bars:
        columns = self._columns()
        ratio, low, high = (np.array(columns[k]).tolist() for k in ("hazard_ratio", "low", "high"))
        return Bars("Hazard ratio", self.names, ratio, [*zip(low, high, strict=True)])

    def hazard_ratio(
        self, contrast: ArrayLike, confidence: float = DEFAULT_CONFIDENCE, cautious: bool = False
    ) -> Estimate:
        """exp(contrast · coefficients). Raises FitError if the data do not fix it.

        The sandwich is too narrow on few wells; `cautious` takes the wider of the two errors.
        """
        weights = np.asarray(contrast, dtype=float)
        if np.abs((weights / self._scale) @ self._at.unknown).max(initial=0) > 1e-3:
            raise FitError("no failure tells the groups apart")
        kinds = [self.robust_covariance, *[self.covariance] * cautious]
        error = np.sqrt(max(0, *(weights @ each @ weights for each in kinds)))
        reach = normal_quantile(confidence) * error * np.array([0, -1, 1])
        with np.errstate(over="ignore"):
            return Estimate(*np.exp((weights / self._scale) @ self._at.beta + reach))

    def score_test(self, added: Floats, cautious: bool = False) -> ChiSquare:
        """Whether these further columns matter: the log-rank test, adjusted for the fitted ones."""
        own = len(self._at.beta)
        beta = np.append(self._at.beta, np.zeros(added.shape[1]))
        at = _Likelihood(self._at.risk, np.hstack([self._at.x, added]), beta)
        # What is left of the new columns once the fitted ones have explained what they can.
        cross = _inverse(at.information[:own, :own]) @ at.information[:own, own:]
        apart = np.vstack([-cross, np.eye(added.shape[1])])
        by_well = _totals(self._wells, at.residuals() @ apart)
        kinds = [by_well.T @ by_well, *[apart.T @ at.information @ apart] * cautious]
        tests = [_chi_square(at.score @ apart, each) for each in kinds]
        return max(tests, key=lambda test: test.p_value)

    def proportional_hazards(self, terms: Sequence[Sequence[int]]) -> list[ChiSquare | None]:
        """For each set of columns, Grambsch and Therneau's test that its effect changes with age.

        Age is taken by its rank among the failures. None where there is nothing to test.
        """
        at, tied = self._at, self._at.risk.tied
        rank = (np.cumsum(tied) - tied / 2) / tied.sum() - 0.5
        score, cross = at.weighted_score(rank), at.weighted_information(rank)
        left = at.weighted_information(rank**2) - cross @ _inverse(at.information) @ cross
        found: list[ChiSquare | None] = []
        for columns in map(list, terms):
            try:
                found.append(_chi_square(score[columns], left[np.ix_(columns, columns)]))
            except FitError:
                found.append(None)
        return found


def fit_cox(sample: Lifetimes, covariates: ArrayLike, wells: ArrayLike | None = None) -> CoxFit:
    """Fit hazard(t) = h₀(t) · exp(β · x), by the partial likelihood with Efron's rule for ties.

    The errors by well are Lin and Wei's sandwich. A ratio is not fixed by the data where two
    covariates always go together, or a group has no failure.

    Args:
        sample: The runs.
        covariates: Numbers, with a row for each run. A DataFrame's columns name the coefficients.
        wells: Each run's well. Runs of one well may be alike, and the errors allow for that.

    Example:
        >>> runs = Lifetimes([5, 8, 8, 12, 20, 31], [True, True, True, False, True, True])
        >>> fit_cox(runs, [[1], [0], [1], [1], [0], [0]]).coefficients.round(2)
        array([1.01])
    """
    x = np.array(covariates, dtype=float)
    if x.ndim != 2 or len(x) != len(sample) or not np.isfinite(x).all():
        raise InputError("covariates should be a table of numbers, with a row for each run")
    named = np.arange(len(x)) if wells is None else np.asarray(wells)
    if named.shape != (len(x),):
        raise InputError("wells should have one entry for each run")
    if not sample.failures:
        raise FitError("there are no failures to fit a curve to")
    x -= x.mean(axis=0)
    # Numbers of any unit come to about the size of a column of ones and zeros.
    scale = np.where((spread := np.ptp(x, axis=0)) == 1, 1, 2 * x.std(axis=0))
    scale[spread == 0] = 1
    x /= scale
    at, codes = _maximised(_RiskSets(sample), x), np.unique(named, return_inverse=True)[1]
    inverse = _inverse(at.information) / scale
    moved = _totals(codes, at.residuals()) @ inverse
    is_fixed = np.abs(at.unknown).max(axis=1, initial=0) <= 1e-3
    return CoxFit(
        np.where(is_fixed, at.beta / scale, np.nan),
        inverse / scale[:, None],
        moved.T @ moved,
        at.value,
        at.expected(np.ones(len(at.risk.tied))),
        at,
        scale,
        codes,
        tuple(map(str, getattr(covariates, "columns", range(x.shape[1])))),
    )


def _maximised(risk: "_RiskSets", x: Floats) -> "_Likelihood":
    at = _Likelihood(risk, x, np.zeros(x.shape[1]))
    for _ in range(_STEPS):
        step = _inverse(at.information, _FLAT) @ at.score
        if step @ at.score < 1e-11:
            return at
        step *= min(1, _LONGEST_STEP / np.abs(step).max())
        floor = at.value - 1e-12 * abs(at.value)
        while not (ahead := _Likelihood(risk, x, at.beta + step)).value >= floor:
            if np.abs(step := step / 2).max() < 1e-9:
                raise FitError("the search for the maximum did not converge")
        at = ahead
    raise FitError("the search for the maximum did not converge")


class _RiskSets:
    """A run is at risk at the failure ages from number `first` up to, and without, `after`."""

    def __init__(self, sample: Lifetimes) -> None:
        ages, self.tied = np.unique(sample.days[sample.failed], return_counts=True)
        self.first = np.searchsorted(ages, sample.entry_days, side="right")
        self.after = np.searchsorted(ages, sample.days, side="right")
        self.failed = np.flatnonzero(sample.failed)
        self.own_age = self.after[self.failed] - 1
        # Efron's rule: at each of an age's failures in turn, this share of them is gone.
        self.age = np.repeat(np.arange(len(ages)), self.tied)
        earlier = (np.cumsum(self.tied) - self.tied)[self.age]
        self.gone = (np.arange(len(self.age)) - earlier) / self.tied[self.age]

    def at_risk(self, by_run: Floats) -> Floats:
        """Sums by age. From the oldest down, so that the few old runs are not lost in rounding."""
        size = len(self.tied) + 1
        change = _totals(self.after, by_run, size) - _totals(self.first, by_run, size)
        return np.cumsum(change[::-1], axis=0)[::-1][1:]

    def failing(self, by_run: Floats) -> Floats:
        return _totals(self.own_age, by_run[self.failed], len(self.tied))

    def lived(self, by_age: Floats, less_at_failure: Floats) -> Floats:
        """Sums by run, over the ages at which it was at risk."""
        passed = np.insert(np.cumsum(by_age, axis=0), 0, 0, axis=0)
        total: Floats = passed[self.after] - passed[self.first]
        total[self.failed] -= less_at_failure[self.own_age]
        return total


class _Likelihood:
    """The partial likelihood and its derivatives at one point."""

    def __init__(self, risk: _RiskSets, x: Floats, beta: Floats) -> None:
        self.risk, self.x, self.beta = risk, x, beta
        log_hazard = x @ beta
        log_hazard -= log_hazard.max()
        self._hazard = np.exp(log_hazard)
        weighted = self._hazard[:, None] * x
        self._all, self._failing = risk.at_risk(weighted), risk.failing(weighted)
        age, alike = risk.age, np.ones(len(risk.tied))
        left = risk.at_risk(self._hazard)[age] - risk.gone * risk.failing(self._hazard)[age]
        with np.errstate(all="ignore"):
            value = float(log_hazard[risk.failed].sum() - np.log(left).sum())
            # By age: the sums of gone^n / left, and of gone^n / left².
            self._once = [_totals(age, risk.gone**n / left) for n in range(2)]
            self._twice = [_totals(age, risk.gone**n / left**2) for n in range(3)]
            self.score = self.weighted_score(alike)
            self.information = self.weighted_information(alike)
        self.value = value if np.isfinite(value + self.information.sum()) else -np.inf

    def expected(self, by_age: Floats) -> Floats:
        return self._hazard * self.risk.lived(by_age * self._once[0], by_age * self._once[1])

    def weighted_score(self, by_age: Floats) -> Floats:
        risk = self.risk
        return np.asarray(
            by_age[risk.own_age] @ self.x[risk.failed] - self.expected(by_age) @ self.x
        )

    def weighted_information(self, by_age: Floats) -> Floats:
        whole, failing = self._all, self._failing
        none, one, two = (by_age * each for each in self._twice)
        mixed = (whole.T * one) @ failing
        means = (whole.T * none) @ whole - mixed - mixed.T + (failing.T * two) @ failing
        return np.asarray((self.x.T * self.expected(by_age)) @ self.x - means)

    def residuals(self) -> Floats:
        """Each run's share of the score."""
        risk = self.risk

        def means(sums: Sequence[Floats]) -> Floats:
            return sums[0][:, None] * self._all - sums[1][:, None] * self._failing

        found = self._hazard[:, None] * risk.lived(means(self._twice), means(self._twice[1:]))
        found -= self.expected(np.ones(len(risk.tied)))[:, None] * self.x
        usual = means(self._once) / risk.tied[:, None]
        found[risk.failed] += self.x[risk.failed] - usual[risk.own_age]
        return found

    @property
    def unknown(self) -> Floats:
        """As columns, the directions along which the data say nothing."""
        values, axes = np.linalg.eigh(self.information)
        return np.asarray(axes[:, values < _UNKNOWN])


def _totals(codes: Ints, values: Floats, size: int | None = None) -> Floats:
    count = len(codes)
    shape = size or int(codes.max()) + 1, count
    return np.asarray(csr_array((np.ones(count), (codes, np.arange(count))), shape) @ values)


def _inverse(matrix: Floats, least: float = _UNKNOWN) -> Floats:
    values, axes = np.linalg.eigh(matrix)
    kept = values >= least
    return np.asarray((axes[:, kept] / values[kept]) @ axes[:, kept].T)


def _chi_square(score: Floats, variance: Floats) -> ChiSquare:
    if not (freedom := int((np.linalg.eigvalsh(variance) >= _UNKNOWN).sum())):
        raise FitError("no failure tells the groups apart")
    value = float(score @ _inverse(variance) @ score)
    return ChiSquare(value, freedom, float(chdtrc(freedom, value)))
