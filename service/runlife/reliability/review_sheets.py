"""A review's tables with their values still typed, for both the printed tables and the workbook."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal, NamedTuple

from runlife.core.i18n import Translate
from runlife.records.label_words import group_title, label_title
from runlife.reliability.bad_actors import BadActor
from runlife.reliability.periods import Change, Rates
from runlife.reliability.review_figures import INFANT_DAYS, ReliabilityReview, ReviewedGroup, Tally
from runlife.reliability.teardowns import NEAR_DAYS, REASONS, Joined
from runlife.reports.figures import Interval
from runlife.reports.words import ending_title

Value = str | float | dt.date | Interval | None


class Heading(NamedTuple):
    title: str
    kind: Literal["text", "count", "number", "share"] = "count"
    has_interval: bool = False


class Sheet(NamedTuple):
    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Value]]
    notes: Sequence[str] = ()


def sheets(data: ReliabilityReview, _: Translate) -> dict[str, Sheet]:
    """In order, by name. One with nothing to say is left out."""
    found = {
        "periods": _periods(data, _),
        "groups": _groups(data, _),
        "causes": _tallies(data, "causes", _("Causes of failure"), _),
        "components": _tallies(data, "components", _("Which components fail"), _),
        "bad_actors": _bad_actors(data, _),
        "scorecard": _scorecard(data, _),
        "infant_mortality": _infants(data, _),
        "rolling": _rolling(data, _),
        "teardowns": _unmatched(data.teardowns, _) if data.teardowns else None,
    }
    always = ("bad_actors", "teardowns")
    return {name: each for name, each in found.items() if each and (each.rows or name in always)}


def _rate_headings(_: Translate) -> list[Heading]:
    return [
        Heading(_("Failures")),
        Heading(_("Running days")),
        Heading(_("MTBF, days"), "number", True),
        Heading(_("Failures a well-year"), "number", True),
    ]


def _rates(each: Rates) -> list[Value]:
    return [each.failures, each.running_days, each.mtbf_days, each.failure_index_interval]


def _periods(data: ReliabilityReview, _: Translate) -> Sheet:
    before = data.previous
    names = ("", _("First day"), _("Last day"))
    rows: list[list[Value]] = [
        [_("This period"), data.from_, data.to, *_rates(data.overall)],
        [_("The period before"), before.from_, before.to, *_rates(before)],
    ]
    note = _("MTBF is the days that pumps ran in the period, over the failures in it.")
    headings = [*(Heading(name, "text") for name in names), *_rate_headings(_)]
    return Sheet(_("MTBF and failure index"), headings, rows, [note])


def _groups(data: ReliabilityReview, _: Translate) -> Sheet:
    def p_value(found: Change | None) -> Value:
        return found.p_value if found else None

    headings = [Heading(label_title(data.by or "", _), "text"), *_rate_headings(_)]
    headings += [
        Heading(_("A well-year, before"), "number"),
        Heading(_("p of the change"), "number"),
    ]
    rows = [
        [group_title(g.name, _), *_rates(g), g.previous.failure_index, p_value(g.change)]
        for g in data.groups
    ]
    note = _("p is how often chance alone gives so large a change. Under 0.05, it seldom does.")
    return Sheet(_("The groups"), headings, rows, [note])


def _tallies(data: ReliabilityReview, field: str, title: str, _: Translate) -> Sheet | None:
    def of(whose: ReliabilityReview | ReviewedGroup) -> list[Tally]:
        return whose.causes if field == "causes" else whose.components

    if all(each.name == "unknown" for each in of(data)):
        return None
    groups = [{each.name: each.failures for each in of(group)} for group in data.groups]
    headings = [Heading("", "text"), Heading(_("Failures")), Heading(_("Of all failures"), "share")]
    headings += [Heading(_("The period before"))]
    headings += [Heading(group_title(group.name, _)) for group in data.groups]
    rows: list[list[Value]] = [
        [
            ending_title(e.name, _),
            e.failures,
            e.share,
            e.previous,
            *(g.get(e.name, 0) for g in groups),
        ]
        for e in of(data)
    ]
    return Sheet(title, headings, rows)


def _bad_actors(data: ReliabilityReview, _: Translate) -> Sheet:
    def row(each: BadActor, verdict: str) -> list[Value]:
        counts = each.failures, each.expected, each.failures_in_period, each.running_days
        return [each.well_id, verdict, *counts, each.p_value]

    rows = [row(each, _("more than luck")) for each in data.bad_actors]
    rows += [row(each, _("may be luck")) for each in data.to_watch]
    headings = [Heading(_("Well ID"), "text"), Heading("", "text"), Heading(_("Failures"))]
    headings += [Heading(_("In a usual well"), "number"), Heading(_("This period"))]
    headings += [Heading(_("Running days")), Heading("p", "number")]
    note = _(
        "Failures since {date}, against those of a usual well with pumps of the same ages and "
        "labels. Of the wells marked as more than luck, about one in ten may still be luck.",
        date=data.bad_actors_from,
    )
    notes = [note] if rows else [_("No well fails more often than luck could explain.")]
    return Sheet(_("Bad actors"), headings, rows, notes)


def _scorecard(data: ReliabilityReview, _: Translate) -> Sheet:
    headings = [
        Heading(_("Year"), "text"),
        Heading(label_title(data.scorecard_by or "", _), "text"),
    ]
    headings += [*_rate_headings(_), Heading(_("Rate over the others'"), "number", True)]
    rows = [
        [each.year, group_title(each.name, _), *_rates(each), each.against_others]
        for each in sorted(data.scorecard, key=lambda each: -each.year)
    ]
    notes = [data.comparison.sentence] if data.comparison else []
    notes.append(_("A year's figures do not allow for the pumps' ages, nor for their wells."))
    return Sheet(_("Scorecard by year"), headings, rows, notes)


def _infants(data: ReliabilityReview, _: Translate) -> Sheet:
    headings = [Heading(_("Year of installation"), "text"), Heading(_("Runs"))]
    headings += [Heading(_("Failures in {days} days", days=INFANT_DAYS))]
    headings += [Heading(_("Kaplan–Meier"), "share", True)]
    rows: list[list[Value]] = [[e.year, e.runs, e.failures, e.share] for e in data.infant_mortality]
    note = _("The share of new pumps that fail within 90 days, allowing for those still younger.")
    return Sheet(_("Infant mortality"), headings, rows, [note])


def _rolling(data: ReliabilityReview, _: Translate) -> Sheet:
    rows = [[each.to, *_rates(each)] for each in reversed(data.rolling)]
    headings = [Heading(_("Twelve months to"), "text"), *_rate_headings(_)]
    return Sheet(_("Rolling twelve months"), headings, rows)


def _unmatched(joined: Joined, _: Translate) -> Sheet:
    names = _("Row in the file"), _("Well ID"), _("Date of the pull"), _("Nearest end of a run"), ""
    rows: list[list[Value]] = [
        [e.row, e.well_id, e.date, e.nearest_end, _(REASONS[e.reason])] for e in joined.unmatched
    ]
    note = _(
        "A teardown belongs to the run that ended within {days} days of its date, or that the well "
        "had not yet replaced. Joined: {matched}; of those, with another cause than the log's: "
        "{changed}. The teardown's is used.",
        days=NEAR_DAYS,
        matched=joined.matched,
        changed=joined.changed_causes,
    )
    return Sheet(
        _("Teardowns with no run"), [Heading(name, "text") for name in names], rows, [note]
    )
