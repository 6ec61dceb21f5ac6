"""The sentences that open a review: what changed, and whether that is more than chance."""

from collections.abc import Iterator

from runlife.core.i18n import Translate
from runlife.records.label_words import group_title
from runlife.reliability.compare import SIGNIFICANCE
from runlife.reliability.review_figures import ReliabilityReview
from runlife.reports.figures import figure, p_text
from runlife.reports.words import ending_title

_NAMED, _FEW_FAILURES = 5, 10


def summary(data: ReliabilityReview, _: Translate) -> Iterator[str]:
    now = data.overall
    if not now.running_days:
        yield _("The log shows no pump running in this period, so it has no MTBF.")
        return
    if now.failures:
        yield _(
            "Failures from {first} to {last}: {failures}. That is one in {mtbf} running days "
            "(MTBF), or {index} for each well-year.",
            first=data.from_,
            last=data.to,
            failures=now.failures,
            mtbf=figure(now.mtbf_days.value),
            index=figure(now.failure_index),
        )
    else:
        yield _(
            "No pump failed from {first} to {last}, in {days} running days.",
            first=data.from_,
            last=data.to,
            days=figure(now.running_days),
        )
    yield " ".join(_change(data, _))
    yield from _groups(data, _)
    yield from _causes(data, _)
    if actors := data.bad_actors:
        names = ", ".join(each.well_id for each in actors[:_NAMED]) + "…" * (len(actors) > _NAMED)
        yield _(
            "Since {date}, these wells have failed more often than luck explains: {names}.",
            date=data.bad_actors_from,
            names=names,
        )
    elif now.failures:
        yield _("No well fails more often than luck could explain.")
    if data.comparison and (data.comparison.better or data.comparison.recent_disagrees):
        said, is_framed = data.comparison.sentence, data.comparison.recent_disagrees
        yield said if is_framed else _("Over the whole log: {whole}", whole=said)
    if data.teardowns:
        yield _(
            "Teardowns joined to a run: {matched}; with no run: {unmatched}.",
            matched=data.teardowns.matched,
            unmatched=len(data.teardowns.unmatched),
        )


def _change(data: ReliabilityReview, _: Translate) -> Iterator[str]:
    before, found = data.previous, data.change
    if not found:
        yield _("The log shows no pump running in the period before, so nothing is compared.")
        return
    yield _(
        "Failures in the period before: {failures}, or {index} for each well-year.",
        failures=before.failures,
        index=figure(before.failure_index),
    )
    p = p_text(found.p_value)
    if found.verdict == "better":
        yield _("Pumps now fail less often, by more than chance explains ({p}).", p=p)
    elif found.verdict == "worse":
        yield _("Pumps now fail more often, by more than chance explains ({p}).", p=p)
    elif data.overall.failures + before.failures < _FEW_FAILURES:
        yield _("These are too few failures to tell a change from chance.")
    else:
        yield _("The difference is no more than chance could give ({p}).", p=p)


def _groups(data: ReliabilityReview, _: Translate) -> Iterator[str]:
    """Of twenty groups one would change by chance, so each test is held to a share of the level."""
    tested = [(each.name, each.change) for each in data.groups if each.change]
    clear = [(name, own) for name, own in tested if own.p_value < SIGNIFICANCE / len(tested)]
    worse, better = (
        ", ".join(group_title(name, _) for name, own in clear if own.verdict == verdict)
        for verdict in ("worse", "better")
    )
    if worse:
        yield _("Groups that got worse, by more than chance: {names}.", names=worse)
    if better:
        yield _("Groups that got better, by more than chance: {names}.", names=better)


def _causes(data: ReliabilityReview, _: Translate) -> Iterator[str]:
    known, total = (
        [c for c in data.causes if c.name != "unknown" and c.failures],
        data.overall.failures,
    )
    if known:
        leaders = [each for each in known if each.failures == known[0].failures]
        if len(leaders) == 1:
            yield _(
                "The commonest known cause: {name}, in {count} of {total}. "
                "Failures with no known cause: {unknown}.",
                name=ending_title(known[0].name, _),
                count=known[0].failures,
                total=total,
                unknown=total - sum(each.failures for each in known),
            )
