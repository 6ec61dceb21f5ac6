"""The start of a day: yesterday's oil, what is down, and which wells need a person."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import orjson

from runlife.app.notify.people import Message, People
from runlife.app.store.queries import fleet
from runlife.app.store.queries.fleet import Member, WellFilter
from runlife.app.web.kept_production import Counted, counted
from runlife.app.web.kept_worklist import list_if_quick
from runlife.app.web.words import headlines, how_old
from runlife.app.worker.base import Worker
from runlife.condition.troubles import TROUBLES
from runlife.core.i18n import Translate
from runlife.economics.worklist import Item
from runlife.production.days import PLANNED_STOP, UNPLANNED_STOP, WORKOVER
from runlife.production.report import Words
from runlife.production.result import Day, Figures, days_of, figures_of
from runlife.records.alert_data import WellAlert, as_it_stands, in_cases
from runlife.records.well_data import WellView
from runlife.reports.worklist import action_names

WELLS_SHOWN = 6


class Loss(NamedTuple):
    oil_m3: float
    money: float | None


@dataclass(frozen=True)
class Yesterday:
    """The last day that most of the wells have reported."""

    date: dt.date
    figures: Figures
    days: list[Day]  # up to it
    down: dict[str, list[str]]  # wells, by the cause of their stop
    known: dict[str, float]  # the oil made, by well
    losses: dict[str, Loss]


_of_the_fleet: WeakKeyDictionary[Counted, Yesterday | None] = WeakKeyDictionary()


def yesterday_of(found: Counted | None) -> Yesterday | None:
    """It is kept with the count, since every page and scrape asks."""
    if found and found not in _of_the_fleet:
        _of_the_fleet[found] = _yesterday_among(found, {})
    return _of_the_fleet[found] if found else None


def _yesterday_among(found: Counted, labels: Mapping[str, str]) -> Yesterday | None:
    wells = [well for well in found.wells if labels.items() <= well.labels.items()]
    # By their oil, or by their states in a fleet that reports no rate.
    reported = Counter(at for w in wells for at, v in enumerate(w.account.produced_m3) if v == v)
    reported = reported or Counter(
        at for well in wells for at, ran in enumerate(well.account.uptime) if ran == ran
    )
    if not reported:
        return None
    at = max(at for at, count in reported.items() if 2 * count > max(reported.values()))
    losses = {
        well.well_id: Loss(lost, well.money_a_m3 and lost * well.money_a_m3)
        for well in wells
        if (lost := float(well.account.deferred_m3[at])) > 0
    }
    wells.sort(key=lambda well: -losses.get(well.well_id, Loss(0, 0)).oil_m3)
    down = {
        cause: [well.well_id for well in wells if well.account.stop[at] == cause]
        for cause in (UNPLANNED_STOP, WORKOVER, PLANNED_STOP)
    }
    days = days_of(wells, found.period)[: at + 1]
    known = {w.well_id: oil for w in wells if (oil := float(w.account.produced_m3[at])) == oil}
    return Yesterday(days[-1].date, figures_of(wells, slice(at, at + 1)), days, down, known, losses)


class Call(NamedTuple):
    """A well that needs a person."""

    well_id: str
    alert: WellAlert | None  # the gravest
    wrong: list[str]  # the plainest first
    loss: Loss | None  # on the last day
    action: str  # the work list's
    advice: str


@dataclass(frozen=True)
class Attention:
    order: list[Member]  # every well
    needing: int  # the first so many need a person
    work: Mapping[str, Item]


async def by_attention(
    worker: Worker, members: Sequence[Member], yesterday: Yesterday | None
) -> Attention:
    """Down unplanned or critical; then warnings and due pulls; each by the oil that it is losing.

    The rest keep the order that they came in.
    """
    listed, losses = await list_if_quick(worker), yesterday.losses if yesterday else {}
    work = {item.well.well_id: item for item in listed.items} if listed else {}
    saved, ranks = await fleet.fields(worker.store, members, ["facets"]), {}
    for (_, name), (facets,) in zip(members, saved, strict=True):
        status, severities = orjson.loads(facets)[:2] if facets else ("", ())
        is_due = name in work and work[name].action == "pull"
        if severities or is_due:
            is_grave = "critical" in severities or (severities and status == "stopped")
            ranks[name] = not is_grave, -losses.get(name, Loss(0, 0)).oil_m3
    order = sorted(members, key=lambda member: ranks.get(member[1], (2, 0)))
    return Attention(order, len(ranks), work)


async def calls(
    worker: Worker, attention: Attention, yesterday: Yesterday | None, _: Translate
) -> list[Call]:
    first = attention.order[: min(attention.needing, WELLS_SHOWN)]
    losses = yesterday.losses if yesterday else {}
    return [
        _call(well, attention.work.get(well.well_id), losses.get(well.well_id), _)
        for well in await fleet.well_views(worker.store, first)
    ]


def lead_alert(well: WellView) -> WellAlert | None:
    """The gravest of those that are not shelved, and of those, one that nobody has seen."""
    return min(
        (alert for case in in_cases(well.alerts) for alert in case),
        key=lambda a: (bool(a["shelved"]), a["severity"] != "critical", bool(a["acknowledged"])),
        default=None,
    )


def _call(well: WellView, item: Item | None, loss: Loss | None, _: Translate) -> Call:
    alert, wrong = lead_alert(well), headlines(well, _)
    if not wrong and well.status == "no_run":
        advice = _("Plan the workover, or record the new pump.")
        return Call(well.well_id, alert, [_("Its last run has ended")], loss, "", advice)
    action = action_names(_)[item.action] if item and item.action != "run_on" else ""
    named = [f for each in well.alerts for f in as_it_stands(each)["details"].get("findings", ())]
    advice = {
        "silent": _("Check the link to the well."),
        "gauge_lost": _("Check the gauge."),
        "limit": _("Check the reading, and bring it within its limit."),
        "failure_risk": _("Test the well, and check that a spare pump is at hand."),
    }.get(alert["rule"] if alert else "", "")
    if well.status == "stopped":
        advice = _("Find the cause before restarting.")
    elif finding := well.finding or next(iter(named), None):
        advice = _(TROUBLES[finding["name"]].advice)
    return Call(well.well_id, alert, wrong, loss, action, advice)


async def digest(worker: Worker, people: People) -> Message | None:
    """The first screen, as text. None while the recipient has no wells."""
    _, labels = people.words, people.recipient.labels
    words, settings = Words(_, worker.settings.costs.currency), worker.settings
    members = await fleet.filtered(worker.store, WellFilter())
    for name, value in labels.items():
        own = set(await fleet.filtered(worker.store, WellFilter(label=f"{name}={value}")))
        members = [each for each in members if each in own]
    if not members:
        return None
    day = _yesterday_among(await counted(worker), labels)
    attention, lines = await by_attention(worker, members, day), []
    if day and (old := how_old(day.date, dt.date.today(), _)):
        lines.append(_("The latest data is {old}.", old=old))
    if day and day.figures.potential_m3 is not None:
        figures = words.headline(day.figures)
        lines.append("\n".join([str(day.date), *(f"{k}: {v}" for k, v in figures if v != "–")]))
    else:
        lines.append(_("Production is not known."))
    for cause, down in day.down.items() if day else ():
        lines += [f"{words.cause(cause)}: {', '.join(down)}"] * bool(down)
    lines.append(f"{_('Wells that need a person')}: {attention.needing}")
    for call in await calls(worker, attention, day, _):
        lost = call.loss and f"−{words.oil(call.loss.oil_m3)} {words.unit}"
        told = [call.well_id, *call.wrong, lost, call.action, call.advice]
        lines.append(" | ".join(filter(None, told)))
    title = " · ".join([_("runlife: the morning digest"), *labels.values()])
    return Message(title, "\n\n".join([*lines, settings.alerts.console_url]))
