"""One well's decision in words, with its arithmetic."""

from collections.abc import Iterator

from runlife.core.i18n import Translate, english
from runlife.economics import Decision, Flip, Stakes
from runlife.economics.renewal import hazard_of
from runlife.records.shown import significant
from runlife.reports.table import text_table


def money(amount: float, _: Translate = english) -> str:
    """
    >>> money(-1234567.8), money(0.456)
    ('−1,234,568', '0.456')
    """
    if abs(amount) < 100:
        return significant(amount + 0.0).replace("-", "−")
    return f"{amount:,.0f}".replace(",", _("{thousands},", thousands="")).replace("-", "−")


def chance(probability: float) -> str:
    """With a decimal, since a break-even may be a few percent."""
    if 0 < probability < 0.0005:
        return "<0.1%"
    return ">99.9%" if probability >= 0.9995 else f"{probability:.1%}"


def arithmetic(stakes: Stakes, p30: float | None, _: Translate = english) -> Iterator[str]:
    """With no `p30`, only what does not need it."""

    def term(amount: float) -> str:
        return f"({money(amount, _)})" if amount < 0 else money(amount, _)

    gain, penalty = stakes.gain_per_day, stakes.failure_penalty
    life, failure_cost = f"{stakes.new_life_days:.0f}", term(stakes.failure_cost)
    yield _(
        "Long-run gain a day: {sum}",
        sum=f"({term(stakes.new_margin_per_day)} × {life} − {failure_cost}) / "
        f"({life} + {stakes.failure_days:g}) = {money(gain, _)}",
    )
    if p30 is None:
        return
    yield _(
        "Penalty for failing: {sum}",
        sum=f"({failure_cost} − {term(stakes.planned_cost)}) + {term(gain)} × "
        f"({stakes.failure_days:g} − {stakes.planned_days:g}) = {money(penalty, _)}",
    )
    hazard = hazard_of(p30)
    yield _("Hazard a day: {sum}", sum=f"−ln(1 − {p30:.4g}) / 30 = {hazard:.4g}")
    yield _(
        "A day of waiting to pull: {sum}",
        sum=f"{hazard:.4g} × {term(penalty)} − ({term(stakes.margin_per_day)} − {term(gain)}) = "
        + money(hazard * penalty - stakes.margin_per_day + gain, _),
    )


def verdict(stakes: Stakes, p30: float, _: Translate = english) -> str:
    """Two sentences: how the chance stands to the break-even, and what a day of waiting does."""
    even, cost = stakes.break_even_p30, stakes.waiting_cost_per_day(p30)
    if not stakes.new_pump_pays:
        return _(
            "A new pump would earn {earned} in its life, and the pull costs {cost}. "
            "Run this one for as long as it pays.",
            earned=money(stakes.new_margin_per_day * stakes.new_life_days, _),
            cost=money(stakes.planned_cost, _),
        )
    if cost > 0 and not even:
        first = _(
            "The well earns {margin} a day, and would gain {gain} with new pumps, so a pull pays "
            "even with no risk of failure.",
            margin=money(stakes.margin_per_day, _),
            gain=money(stakes.gain_per_day, _),
        )
    elif even is None:
        first = _("A failure costs no more than a planned pull, so no risk makes a pull pay.")
    else:
        first = _(
            "The chance of failing within 30 days is {chance}, and a pull pays above {even}.",
            chance=chance(p30),
            even=chance(even),
        )
    if cost > 0:
        return f"{first} " + _("Each day of waiting loses {money}.", money=money(cost, _))
    return f"{first} " + _("Each day of running on gains {money}.", money=money(-cost, _))


def decision_text(decision: Decision, stakes: Stakes, p30: float, _: Translate = english) -> str:
    action = _("Pull") if decision.action == "pull" else _("Run on")
    header = [_("Input"), _("Given"), _("The answer changes at"), _("Change")]
    rows = ([cell.replace("\xa0", " ") for cell in _flip_row(f, _)] for f in decision.flips)
    parts = [
        f"{action}. {verdict(stakes, p30, _)}",
        "\n".join(arithmetic(stakes, p30, _)),
        text_table(header, rows),
    ]
    if stakes.gain_per_day <= 0 and stakes.new_pump_pays:
        parts.append(_("The well does not repay its workovers in the long run: review it whole."))
    return "\n\n".join(parts)


def _flip_row(flip: Flip, _: Translate) -> list[str]:
    value, edge = flip.value, flip.changes_at
    if edge is None:
        return [flip.input, money(value, _), _("no value"), ""]
    change = f"{(edge - value) / abs(value):+.0%}".replace("-", "−") if value else ""
    return [flip.input, money(value, _), money(edge, _), change]
