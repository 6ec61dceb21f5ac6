"""The reliability review of a period, against the one before."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from runlife.core.i18n import LANGUAGES, Translate, translator
from runlife.core.notebook import Bars, Columns, Shown, columns_of
from runlife.errors import InputError
from runlife.forecast.counts import CONFIDENCE
from runlife.forecast.result import log_warnings
from runlife.records.fields import FIRST_DATE, LAST_DATE
from runlife.records.lives import LifeRow
from runlife.records.run_log import CheckedLog, check_log
from runlife.reliability import review_figures as figures
from runlife.reliability.bad_actors import bad_actors
from runlife.reliability.endings import CauseMap, Endings
from runlife.reliability.labels import Labels
from runlife.reliability.periods import A_DAY, Exposure, Span, change
from runlife.reliability.review_figures import ReliabilityReview, ReviewedGroup, Tally
from runlife.reliability.review_summary import summary
from runlife.reliability.same_years import Contest
from runlife.reliability.teardowns import join_teardowns
from runlife.survival import Lifetimes
from runlife.survival.prior import YEAR
from runlife.tables.reader import Source
from runlife.tables.runs.teardowns import Teardown, read_teardowns
from runlife.tables.sources import LivesLike, as_life_table

FORMAT_VERSION = 1
_MAKERS = ("manufacturer", "maker", "vendor", "supplier", "oem", "brand", "make", "завод")
# A log that is kept up lacks this many endings that were due less than one time in a thousand.
_ENDINGS_MISSED, _QUIET_DAYS = 7, 31


@dataclass(frozen=True, repr=False)
class Review(Shown):
    """A period's review. Its frame has a row for each group, and one for the fleet.

    `data` has the figures, as attributes (`data.overall.mtbf_days.value`) and as the dictionary
    that `runlife review --json` prints.
    """

    data: ReliabilityReview
    language: str

    def to_html(self, source: str = "") -> str:
        """One printable file that asks nothing of any host; `source` says whose runs they are."""
        from runlife.reliability.review_tables import as_view
        from runlife.reports.html import render

        return render("review.html", self.language, source=source, **as_view(self))

    def to_xlsx(self, source: str = "") -> bytes:
        """A workbook with a sheet for each table; `source` says whose runs they are."""
        from runlife.reliability.review_workbook import workbook

        return workbook(self.data, source, translator(self.language))

    def _heading(self) -> str:
        return "\n".join([*self.data.summary, *self.data.notes])

    def _columns(self) -> Columns:
        keys = ("name", "failures", "running_days", "mtbf_days", "failure_index")
        rows = [*self.data.groups, {"name": "all", **self.data.overall}]
        columns = columns_of([{key: each[key] for key in keys} for each in rows])
        return {name.removesuffix("_value"): column for name, column in columns.items()}

    def _chart(self) -> Bars:
        rows = [*((each.name, each) for each in self.data.groups), ("all", self.data.overall)]
        ends = (each.failure_index_interval for _, each in rows)
        return Bars(
            "Failures for each well-year",
            [name for name, _ in rows],
            [each.failure_index for _, each in rows],
            [(each.low or 0, each.high) if each.high else None for each in ends],
        )


def review(
    runs: LivesLike,
    first_day: dt.date | None = None,
    last_day: dt.date | None = None,
    *,
    by: str | None = None,
    teardowns: "Sequence[Teardown] | Source | None" = None,
    cause_map: CauseMap | None = None,
    log_opens: dt.date | None = None,
    language: str = "en",
) -> Review:
    """How reliable the pumps were in a period, and whether that changed by more than chance.

    Args:
        runs: A `LifeTable`, a DataFrame or a file's path. They need dates.
        first_day: The period's first. By default the period is twelve months.
        last_day: Its last. By default, the log's latest date.
        by: A label whose groups to compare.
        teardowns: A DataFrame or a file's path, with a well, a pull date and what was found.
        cause_map: Your own words for the causes.
        log_opens: The date from which the log has every run that ended.
        language: Of the sentences: `en` or `ru`.

    Example:
        >>> import datetime as dt, pandas as pd
        >>> log = pd.DataFrame({"well_id": ["A", "A"], "start_date": ["2023-01-10", "2024-04-20"],
        ...                     "end_date": ["2024-04-02", None], "outcome": ["failed", "running"]})
        >>> review(log, dt.date(2024, 1, 1), dt.date(2024, 4, 30)).data.overall.mtbf_days.value
        103.0
    """
    if language not in LANGUAGES:
        raise InputError(f"the language should be one of {', '.join(LANGUAGES)}")
    table, _, cause_map = as_life_table(runs), translator(language), cause_map or CauseMap()
    rows, joined = table.rows, None
    if teardowns is not None:
        is_read = isinstance(teardowns, Sequence) and not isinstance(teardowns, str)
        found = teardowns if is_read else read_teardowns(teardowns)
        rows, joined = join_teardowns(rows, found, cause_map)  # type: ignore[arg-type]
    log, period, notes = _log_of_period(rows, first_day, last_day, log_opens, _)
    labels, endings = Labels(log.rows), Endings(log.rows, cause_map)
    now, before = (Exposure.of(log, span) for span in (period, period.before()))
    kinds = [endings.kinds[code] for code in endings.codes.tolist()]
    names = {"causes": [k.cause for k in kinds], "components": [k.component for k in kinds]}

    def found_in(runs: np.ndarray) -> dict[str, list[Tally]]:
        own = np.isin(np.arange(len(kinds)), runs)
        failed = now.failed & own, before.failed & own
        return {key: figures.tallies(each, *failed) for key, each in names.items()}

    groups = []
    for name, own in (labels.split(by) if by else {}).items():
        rates, earlier = now.rates(own), before.rates(own)
        if any(each.running_days or each.failures for each in (rates, earlier)):
            parts = {"previous": earlier, "change": change(rates, earlier), **found_in(own)}
            groups.append(ReviewedGroup(name=name, **vars(rates), **parts))  # type: ignore[arg-type]
    maker = next(filter(None, map(labels.find, _MAKERS)), by)
    makers, whole = labels.split(maker) if maker else {}, found_in(np.arange(len(kinds)))
    sample = Lifetimes(
        log.days, Exposure.of(log, Span(dt.date.min, period.last)).failed, log.entry_days
    )
    contest = Contest(log, sample, maker, makers, (), CONFIDENCE, _) if maker else None
    judged_from, actors, to_watch = bad_actors(log, period)
    data = ReliabilityReview(
        format_version=FORMAT_VERSION,
        from_=period.first,
        to=period.last,
        by=by,
        confidence=CONFIDENCE,
        summary=[],
        notes=[*map(_, table.notes), *notes],
        overall=now.rates(),
        previous=figures.period_rates(log, period.before()),
        change=change(now.rates(), before.rates()),
        groups=groups,
        rolling=figures.rolling(log, period),
        infant_mortality=figures.infant_mortality(log, period),
        causes=whole["causes"],
        components=whole["components"],
        bad_actors_from=judged_from,
        bad_actors=actors,
        to_watch=to_watch,
        scorecard_by=maker,
        scorecard=figures.scorecard(log, makers, period),
        comparison=contest.result() if contest and len(makers) > 1 else None,
        teardowns=joined,
    )
    return Review(data.replace(summary=list(summary(data, _))), language)


def _log_of_period(
    rows: Sequence[LifeRow],
    first: dt.date | None,
    last: dt.date | None,
    log_opens: dt.date | None,
    _: Translate,
) -> tuple[CheckedLog, Span, list[str]]:
    """The dated runs as they stood when the period closed, and what a reader should know."""
    whole = check_log(rows, None, log_opens)
    if not (whole.as_of and whole.start_day.any()):
        raise InputError("a review needs runs with dates")
    last = last or whole.as_of
    if not all(FIRST_DATE <= each <= LAST_DATE for each in (first or last, last)):
        raise InputError(f"the period should lie between {FIRST_DATE} and {LAST_DATE}")
    period = Span(first, last) if first else Span.of_months(12, last)
    if period.first > last:
        raise InputError(f"the period starts on {period.first}, after its end on {last}")
    notes = [each.text(_) for each in log_warnings(whole)]
    until = min(last, max(dt.date.today(), whole.as_of))
    if (quiet := (until - whole.as_of).days) > _QUIET_DAYS:
        lately = Exposure.of(whole, Span(whole.as_of - dt.timedelta(2 * YEAR), whole.as_of)).rates()
        due = whole.running.sum() * quiet * lately.failures / max(lately.running_days, 1)
        if due < _ENDINGS_MISSED:
            text = _(
                "The log's last entry is of {date}, and its pumps are taken to have run since "
                "with no failure. If it has not been kept up, these figures are too good.",
                date=whole.as_of,
            )
        else:
            until = whole.as_of
            text = _(
                "The log seems to stop on {date}: about {due:.0f} failures were due after it, and "
                "it has none. Later days are not counted.",
                date=until,
                due=due,
            )
        notes.append(text)
    elif until < last:
        notes.append(_("The period has not ended. Days after {date} are not counted.", date=until))
    log = check_log(rows, until + A_DAY, whole.opens, assume_opening=False)
    if undated := int((log.start_day == 0).sum()):
        notes.append(_("Runs with no dates are left out: {count}.", count=undated))
    log = log.subset(np.flatnonzero((log.start_day > 0) & (log.start_day <= until.toordinal())))
    if not log.rows:
        raise InputError(f"no run had started by {last}")
    return log, period, notes
