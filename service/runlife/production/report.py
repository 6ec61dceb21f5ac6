"""Production for a reader: in their words and their units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from runlife.condition.troubles import TROUBLES
from runlife.core.i18n import Translate
from runlife.economics.costs import BARRELS_IN_M3
from runlife.production.days import PLANNED_STOP, UNEXPLAINED, UNPLANNED_STOP, WORKOVER
from runlife.production.result import Day, Figures, ProductionData
from runlife.reports.money import money
from runlife.reports.table import Table

UNKNOWN = "–"


class Step(NamedTuple):
    """A bar of the waterfall. Its place and width are percentages of the scale."""

    name: str
    amount: str
    kind: str  # potential, loss or produced
    start: float
    width: float


class Column(NamedTuple):
    """A day's bar. Its heights are percentages of the highest."""

    title: str
    produced: float
    deferred: float
    is_partial: bool  # many wells are missing from it


@dataclass(frozen=True)
class Words:
    translate: Translate
    currency: str | None = None

    @property
    def unit(self) -> str:
        _ = self.translate
        return _("bbl") if _.units == "oilfield" else _("m³")

    @property
    def _in_a_m3(self) -> float:
        return BARRELS_IN_M3 if self.translate.units == "oilfield" else 1

    def number(self, figure: float | None) -> str:
        if figure is None:
            return UNKNOWN
        return money(round(figure, 1), self.translate)

    def oil(self, m3: float | None) -> str:
        return self.number(m3 and m3 * self._in_a_m3)

    def money(self, amount: float | None) -> str:
        return f"{self.number(amount)} {self.currency or ''}".strip()

    def energy_for_oil(self, figures: Figures) -> str:
        return self.number(figures.kwh_per_m3 and figures.kwh_per_m3 / self._in_a_m3)

    @staticmethod
    def share(part: float | None, whole: float | None = 1) -> str:
        return f"{part / whole:.1%}" if part is not None and whole else UNKNOWN

    def cause(self, name: str) -> str:
        _ = self.translate
        return {
            PLANNED_STOP: _("Planned stop"),
            UNPLANNED_STOP: _("Unplanned stop"),
            WORKOVER: _("Workover"),
            UNEXPLAINED: _("Unexplained"),
        }.get(name) or _(TROUBLES[name].title)

    def headline(self, total: Figures) -> list[tuple[str, str]]:
        _, unit = self.translate, self.unit
        found = [
            (_("Potential, {unit}", unit=unit), self.oil(total.potential_m3)),
            (_("Produced, {unit}", unit=unit), self.oil(total.produced_m3)),
            (_("Deferred, {unit}", unit=unit), self.oil(total.deferred_m3)),
            (_("Uptime"), self.share(total.uptime)),
            (_("Energy, kWh"), self.number(total.energy_kwh)),
            (_("kWh for each {unit}", unit=unit), self.energy_for_oil(total)),
            (_("Days unknown"), str(total.unknown_days)),
        ]
        if total.deferred_money is not None:
            name = (
                _("Deferred, {unit}", unit=self.currency) if self.currency else _("Deferred money")
            )
            found.insert(3, (name, self.number(total.deferred_money)))
        return found

    def waterfall(self, total: Figures) -> tuple[list[Step], str]:
        """The bars, and a note where the scale does not start at zero."""
        _, top, made = self.translate, total.potential_m3 or 0, total.produced_m3 or 0
        if not top:
            return [], ""
        floor = max(made - 1.5 * (top - made), 0) if top > made else 0
        scale = 100 / (top - floor)
        steps, left = [Step(_("Potential"), self.oil(top), "potential", 0, 100)], top
        for each in total.causes:
            left -= each.deferred_m3
            place = (left - floor) * scale, each.deferred_m3 * scale
            steps.append(
                Step(self.cause(each.cause), f"−{self.oil(each.deferred_m3)}", "loss", *place)
            )
        steps.append(Step(_("Produced"), self.oil(made), "produced", 0, (made - floor) * scale))
        note = _("The scale starts at {oil} {unit}.", oil=self.oil(floor), unit=self.unit)
        return steps, note if floor else ""

    def columns(self, days: Sequence[Day]) -> list[Column]:
        _, most_wells = self.translate, max(day.wells for day in days)
        top = max((day.produced_m3 or 0) + (day.deferred_m3 or 0) for day in days) or 1
        return [
            Column(
                _(
                    "{date}: {made} {unit} produced, {lost} deferred. Wells known: {wells}.",
                    date=day.date,
                    made=self.oil(day.produced_m3),
                    lost=self.oil(day.deferred_m3),
                    unit=self.unit,
                    wells=day.wells,
                ),
                100 * (day.produced_m3 or 0) / top,
                100 * (day.deferred_m3 or 0) / top,
                day.wells < 0.8 * most_wells,
            )
            for day in days
        ]

    def table(self, title: str, first: str, rows: Sequence[tuple[str, Figures]]) -> Table:
        _ = self.translate
        cells = [dict(self.headline(figures)) for _name, figures in rows]
        headers = list(dict.fromkeys(name for own in cells for name in own))
        return Table(
            title,
            [first, *headers, _("Largest cause")],
            [
                [
                    name,
                    *(own.get(header, UNKNOWN) for header in headers),
                    self.cause(figures.causes[0].cause) if figures.causes else "",
                ]
                for (name, figures), own in zip(rows, cells, strict=True)
            ],
            ends_in_words=True,
        )

    def tables(self, data: ProductionData, wells: slice = slice(None)) -> list[Table]:
        _ = self.translate
        groups = [(each.name or _("not given"), each) for each in data.groups]
        found = [
            self.table(_("By {label}", label=data.by), data.by or "", groups),
            self.table(_("By well"), _("Well"), [(w.well_id, w) for w in data.wells[wells]]),
        ]
        return [table for table in found if table.rows]

    def caveat(self, total: Figures) -> str:
        _ = self.translate
        if total.potential_m3 is None:
            return _(
                "No well has an oil rate in this period, nor a liquid rate with a water cut, so "
                "production is unknown."
            )
        return _(
            "Days for which a well's oil is not known are in none of these figures: {count}.",
            count=total.unknown_days,
        ) * bool(total.unknown_days)


def as_text(data: ProductionData, _: Translate) -> str:
    words = Words(_, data.currency)
    period = _("Production from {first} to {last}", first=data.from_, last=data.to)
    head = "\n".join(
        [period, *(f"  {name}: {figure}" for name, figure in words.headline(data.total))]
    )
    steps = [step[:2] for step in words.waterfall(data.total)[0]]
    causes = Table(_("From potential to produced"), ["", words.unit], steps)
    tables = [table.as_text("  ") for table in (causes, *words.tables(data)) if table.rows]
    return "\n\n".join(filter(None, [head, words.caveat(data.total), *tables]))
