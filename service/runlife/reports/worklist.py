"""The work list for people and for programs: each line's reason and arithmetic."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, fields

from runlife.condition.troubles import TROUBLES
from runlife.core.i18n import Translate, english
from runlife.core.results import Result
from runlife.economics import Costs, Stakes
from runlife.economics.costs import Rates
from runlife.economics.renewal import hazard_of
from runlife.economics.worklist import Action, Item, State, Unknown, WorkList, staged_days
from runlife.monitor.alerts.settings import RULES
from runlife.records.shown import percent
from runlife.reports.money import arithmetic, chance, money, verdict
from runlife.reports.pump import next_pump_in_words
from runlife.reports.table import Table
from runlife.tables.export import csv_text

_WORTH_EXPLAINING = 0.85  # of the first rate


@dataclass(frozen=True)
class Line:
    """One well on the work list. A figure that is not known is null, and never 0."""

    well_id: str
    action: Action
    waiting_cost_per_day: float | None
    why: str
    state: State
    unknown: Unknown | None
    close_call: bool
    oil_at_risk_per_day: float | None
    oil_per_day: float | None
    p30: float | None
    p30_low: float | None
    p30_high: float | None
    basis: str | None
    break_even_p30: float | None
    best_pull_date: str | None
    finding: str | None
    margin_per_day: float | None
    new_margin_per_day: float | None
    new_life_days: float | None
    gain_per_day: float | None
    failure_penalty: float | None
    last_date: str | None
    rig: int | None
    start_date: str | None
    end_date: str | None
    arithmetic: list[str]


class Totals(Result):
    """Of the whole list. The sums leave out the `unknown` wells."""

    as_of: str | None
    ranked_by: str  # "money" or "oil"
    currency: str | None
    oil_unit: str
    rigs: int | None
    actions: dict[Action, int]
    unknown: int
    lost_per_day: float | None
    money_at_risk: float | None
    oil_at_risk_per_day: float | None


def totals(listed: WorkList) -> Totals:
    costs = listed.costs
    return Totals(
        as_of=_date(listed.as_of),
        ranked_by="money" if costs.has_money else "oil",
        currency=costs.currency or None,
        oil_unit=costs.oil_unit,
        rigs=listed.rigs,
        actions=dict(listed.counts),
        unknown=listed.unknown,
        lost_per_day=_rounded(listed.lost_per_day),
        money_at_risk=_rounded(listed.money_at_risk),
        oil_at_risk_per_day=_rounded(listed.oil_at_risk_per_day),
    )


def line(item: Item, listed: WorkList, _: Translate = english) -> Line:
    well, stakes = item.well, item.stakes
    # A chance from before the well stopped or fell silent is not today's.
    risk = well.risk if well.state == "running" and item.unknown != "stale" else None
    made = None if item.unknown else well.production
    even = stakes.break_even_p30 if stakes and risk else None
    why, alerts = _why(item, listed, _), _standing(item, _)
    return Line(
        well_id=well.well_id,
        action=item.action,
        waiting_cost_per_day=_rounded(item.waiting_cost_per_day),
        why=" ".join([*alerts, *why] if _is_led_by_a_limit(item) else [*why, *alerts]),
        state=well.state,
        unknown=item.unknown,
        close_call=item.close_call,
        oil_at_risk_per_day=_rounded(item.oil_at_risk_per_day),
        oil_per_day=_rounded(item.prices.oil(made.now) * bool(risk)) if made else None,
        p30=risk.p30 if risk else None,
        p30_low=risk.interval[0] if risk else None,
        p30_high=risk.interval[1] if risk else None,
        basis=risk.basis if risk else None,
        break_even_p30=None if even is None else round(even, 6),
        best_pull_date=None if item.best_day is None else _date(listed.as_of + item.best_day),
        finding=well.findings[0] if well.findings else None,
        margin_per_day=_rounded(stakes.margin_per_day) if stakes else None,
        new_margin_per_day=_rounded(stakes.new_margin_per_day) if stakes else None,
        new_life_days=_rounded(stakes.new_life_days) if stakes else None,
        gain_per_day=_rounded(stakes.gain_per_day) if stakes else None,
        failure_penalty=_rounded(stakes.failure_penalty) if stakes else None,
        last_date=_date(well.last_day),
        rig=item.rig,
        start_date=_date(item.start_day),
        end_date=_date(item.end_day),
        arithmetic=list(_arithmetic(item, listed.costs, _)),
    )


def _rounded(figure: float | None) -> float | None:
    return None if figure is None else round(figure, 3) + 0.0


def _date(day: int | None) -> str | None:
    return dt.date.fromordinal(min(day, dt.date.max.toordinal())).isoformat() if day else None


def action_names(_: Translate) -> dict[Action, str]:
    return {
        "pull": _("Pull"),
        "stage": _("Stage a spare, book the rig"),
        "treat": _("Treat or adjust"),
        "restart": _("Restart"),
        "check": _("Check"),
        "run_on": _("Run on"),
    }


def action_name(each: Line, _: Translate) -> str:
    is_resting = (each.state, each.action) == ("planned_stop", "run_on")
    return _("No job yet") if is_resting else action_names(_)[each.action]


def unit_name(unit: str, _: Translate) -> str:
    return {"t": _("t/d"), "m3": _("m³/d"), "bbl": _("bbl/d")}[unit]


def _why(item: Item, listed: WorkList, _: Translate) -> Iterator[str]:
    well, stakes, risk = item.well, item.stakes, item.well.risk
    if item.unknown == "stale":
        yield _("Unknown: there has been no data since {date}.", date=_date(well.last_day))
        return
    if item.unknown == "assessment":
        yield _("Unknown: no reading has been matched to the pump now in the well.")
        return
    since = _date(well.down_since)
    if well.state == "failed":
        yield _("The pump failed on {date}, and no new one is on record.", date=since)
    elif well.state == "pulled":
        yield _("The pump was pulled on {date}, and no new one is on record.", date=since)
    elif well.state == "planned_stop":
        yield _("Stopped by plan since {date}.", date=since)
        days = listed.costs.planned_stop_days
        if item.action == "run_on":
            yield _("That is no job unless it lasts more than {days} days.", days=days)
            return
        yield _("It has overrun the {days} days that a planned stop may take.", days=days)
    elif well.state == "stopped":
        yield _("Stopped since {date}.", date=since) if since else _("Never seen running.")
        if item.action == "restart":
            yield _("Find the cause before restarting.")
    if well.findings and (trouble := TROUBLES.get(well.findings[0])):
        yield f"{_(trouble.title)}."
        if item.action != "pull" or trouble.name == "broken_shaft":
            yield _(trouble.advice)
    if well.slow_to_hz and well.state == "running":
        yield _("Try {hertz:g} Hz.", hertz=well.slow_to_hz)
    yield from _of_the_pump(item, _)
    if item.unknown:
        yield _("Unknown: it has no recent oil rate, nor a liquid rate with a water cut.")
    elif listed.costs.has_money and not stakes:
        yield _("Its costs lack {keys}.", keys=", ".join(item.prices.missing))
    if stakes:
        yield from _in_money(item, stakes, listed.as_of, _)
    elif risk and well.state == "running":
        yield _("The chance of failing within 30 days is {chance}.", chance=percent(risk.p30))


def _of_the_pump(item: Item, _: Translate) -> Iterator[str]:
    if not (made := item.well.production):
        return
    if item.well.state == "running":
        if made.has_lost_most:
            yield _("It gives {share:.0%} of its run's first rate.", share=made.share_left)
        ratios = None if item.well.needs_adjusting or not made.now.oil else made.head_ratios
        if ratios and made.tired == "pump" and ratios[0] < ratios[1]:
            yield _(
                "The head ratio has fallen from {normal:.2f} to {value:.2f}.",
                value=ratios[0],
                normal=ratios[1],
            )
        elif (
            made.tired == "reservoir"
            and (made.share_left or 1) < _WORTH_EXPLAINING
            and (not item.well.findings)
        ):
            yield _("The fall in its rate is the reservoir's, and a new pump would not undo it.")
    if made.next_pump and item.action in ("pull", "stage"):
        yield next_pump_in_words(made.next_pump, _)


def _is_led_by_a_limit(item: Item) -> bool:
    well = item.well
    is_quiet = well.state == "running" and not (well.findings or item.unknown)
    return is_quiet and any(each["rule"] == "limit" for each in well.alerts)


def _standing(item: Item, _: Translate) -> Iterator[str]:
    """Every alert is named. Those that the line has not yet explained get their own words."""
    for alert in item.well.alerts:
        rule, is_critical = RULES[alert["rule"]], alert["severity"] == "critical"
        state = [_("critical") if is_critical else _("warning")]
        state += [_("shelved")] * (alert["status"] == "shelved")
        yield _("Alert ({state}): {title}.", state=", ".join(state), title=_(rule.title))
        is_untold = alert["rule"] == "condition" and not item.well.findings
        if is_untold or alert["rule"] in ("limit", "gauge_lost"):
            yield rule.words(alert, _)


def _in_money(item: Item, stakes: Stakes, as_of: int, _: Translate) -> Iterator[str]:
    risk, made, cost = item.well.risk, item.well.production, item.waiting_cost_per_day or 0
    loses = _("Each day of waiting loses {money}.", money=money(cost, _))
    if not risk or item.well.state != "running" or "broken_shaft" in item.well.findings:
        yield _("A new pump would not earn back its cost.") if item.action == "check" else loses
        return
    if item.action in ("pull", "run_on"):
        yield verdict(stakes, risk.p30, _)
    else:
        if item.action == "treat" and cost > 0:
            yield _("It costs {money} a day in lost oil.", money=money(cost, _))
        if item.well.needs_adjusting:
            yield _("Adjust it first, which needs no rig.")
        elif item.best_day == 0 and item.well.findings and made and made.is_new_loss:
            yield _("A pull would pay today, but the signs are new and may pass. Watch it daily.")
        elif item.best_day == 0:
            yield _("A pull would pay today, but the chance was lower within the last two weeks.")
        elif item.best_day is not None:
            yield _(
                "By the forecast, the best day to pull is {date}.",
                date=_date(as_of + item.best_day),
            )
        elif stakes.waiting_cost_per_day(risk.p30) > 0:
            yield _(
                "A pull would pay at today's risk, but a pump that gets through it should last, "
                "so waiting gains more."
            )
        elif even := stakes.break_even_p30:
            yield _(
                "The chance of failing within 30 days is {chance}, and a pull pays above {even}.",
                chance=chance(risk.p30),
                even=chance(even),
            )
        if item.action == "stage":
            yield _(
                "A day without a spare and a rig is expected to lose {money}.", money=money(cost, _)
            )
    if item.close_call:
        low, high = map(percent, risk.interval)
        yield _("This is a close call: the chance may be from {low} to {high}.", low=low, high=high)


def _arithmetic(item: Item, costs: Costs, _: Translate) -> Iterator[str]:
    made, stakes, prices = item.well.production, item.stakes, item.prices
    if item.unknown or not made or (item.well.state, item.action) == ("planned_stop", "run_on"):
        return
    risk = item.well.risk if item.well.state == "running" else None
    if not stakes:
        now, normal = (money(prices.oil(each), _) for each in (made.now, made.normal))
        figure = f"{money(item.oil_at_risk_per_day or 0, _)} {unit_name(costs.oil_unit, _)}"
        if risk:
            yield _(
                "Oil at risk: (normal − today) + chance × today = {sum}",
                sum=f"({normal} − {now}) + {risk.p30:.3g} × {now} = {figure}",
            )
        else:
            yield _("Oil at risk: all that it made, {rate}", rate=figure)
        return

    def margin(rates: Rates) -> str:
        own, water = prices.costs, prices.water_m3(rates)
        text = f"{money(prices.oil(rates), _)} {unit_name(costs.oil_unit, _)} × "
        text += f"({money(own.oil_price or 0, _)} − {money(own.lifting_cost, _)})"
        if own.water_cost_per_m3 and water is not None:
            text += f" − {money(water, _)} {_('m³/d')} × {money(own.water_cost_per_m3, _)}"
        return f"{text} = {money(prices.margin(rates), _)}"

    yield _("Margin a day, while running: {sum}", sum=margin(made.now))
    if prices.costs.water_cost_per_m3 and prices.water_m3(made.now) is None:
        yield _("The water rate is not known, so water costs nothing here.")
    if item.action == "treat" and made.normal != made.now:
        yield _("Before the trouble: {sum}", sum=margin(made.normal))
    if made.renewed != made.now:
        yield _("With a new pump: {sum}", sum=margin(made.renewed))
    yield from arithmetic(stakes, risk.p30 if risk else None, _)
    if item.action == "stage" and risk:
        yield _(
            "A day without a spare and a rig: {sum}",
            sum=f"{hazard_of(risk.p30):.4g} × {money(max(stakes.gain_per_day, 0), _)} × "
            f"({stakes.failure_days:g} − {staged_days(prices, stakes):g}) = "
            + money(item.waiting_cost_per_day or 0, _),
        )


def as_json(listed: WorkList) -> dict[str, object]:
    return {
        "items": [asdict(line(item, listed)) for item in listed.items],
        **totals(listed),
    }


def as_csv(
    items: Iterable[Item], listed: WorkList, _: Translate = english, warning: str = ""
) -> str:
    """`warning` stands in every row, so that no sorting or filter can lose it."""
    names = [each.name for each in fields(Line)]
    units = [listed.costs.currency, listed.costs.oil_unit, warning]
    lines = (line(item, listed, _) for item in items)
    return csv_text(
        [*names, "currency", "oil_unit", "warning"],
        (
            [*(getattr(each, n) for n in names[:-1]), "; ".join(each.arithmetic), *units]
            for each in lines
        ),
    )


def figure_heading(listed: WorkList, _: Translate) -> str:
    if not listed.costs.has_money:
        return _("Oil at risk, {unit}", unit=unit_name(listed.costs.oil_unit, _))
    return ", ".join(filter(None, (_("A day of waiting loses"), listed.costs.currency)))


def figure(each: Line, listed: WorkList, _: Translate) -> str:
    """What the line is ranked by."""
    amount = each.waiting_cost_per_day if listed.costs.has_money else each.oil_at_risk_per_day
    return _("unknown") if amount is None else money(amount, _)


def as_table(listed: WorkList, most: int, _: Translate) -> Table:
    """For a report: the wells that need something done, or all of them with a `most` of 0."""
    names, needing = action_names(_), [each for each in listed.items if each.action != "run_on"]
    rows, bases = [], {"age": _("age alone"), "engineering": _("engineering knowledge")}
    for each in (line(item, listed, _) for item in (needing[:most] if most else listed.items)):
        basis = bases.get(each.basis, _("this fleet's failures")) if each.basis else ""
        words = " ".join(filter(None, (each.why, job(each, _))))
        cells = (action_name(each, _), basis, figure(each, listed, _), words)
        rows.append([each.well_id, *(cell.replace("\xa0", " ") for cell in cells)])
    notes = ["; ".join(f"{names[name]}: {n}" for name, n in listed.counts.items() if n)]
    if 0 < most < len(needing):
        notes.append(_("And {count} more.", count=len(needing) - most))
    if not listed.costs.has_money:
        notes.append(no_costs_note(_))
    headers = [_("Well"), _("Action"), _("Rests on"), figure_heading(listed, _), _("Why")]
    return Table(_("Work list"), headers, rows, notes, text_columns=3)


def job(each: Line, _: Translate) -> str:
    if not each.rig:
        return ""
    return _("Rig {rig}: {start} to {end}", rig=each.rig, start=each.start_date, end=each.end_date)


def no_costs_note(_: Translate) -> str:
    return _(
        "No costs are set, so wells are ranked by oil at risk. Give [costs] in the config to see "
        "where an early pull pays."
    )
