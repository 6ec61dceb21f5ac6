"""The names of views, models and causes, and estimates and tables as text."""

from dataclasses import replace

from runlife.core.i18n import Translate
from runlife.records.label_words import group_title
from runlife.reports.figures import Interval, figure, span
from runlife.reports.table import Table

EXTRAPOLATED = "†"
VIEW_TITLES = {
    "failure": "Any failure",
    "system": "Any pull, planned or not",
    "operational": "Operational causes",
    "design": "Design failures",
    "cause": "Pulls for one cause",
    "component": "Failures of one component",
    "reuse": "Unfit for reuse at teardown",
}
MODEL_TITLES = {
    "exponential": "Exponential",
    "weibull": "Weibull",
    "weibull3": "Weibull, three parameters",
    "polynomial": "Polynomial hazard",
    "lognormal": "Lognormal",
    "normal": "Normal law",
    "least_squares": "Least squares, Chebyshev band",
    "least_squares_normal": "Least squares, normal band",
}
FINDING_TITLES = {
    "overlap": "Overlapping runs",
    "end_before_start": "Ends before it starts",
    "duplicate": "Duplicate",
    "days_disagree": "Day count disagrees with dates",
    "undated": "Undated",
    "impossible": "Impossible length",
    "wrong_date": "Mistyped date",
}
ENDING_TITLES = {
    "scale": "Scale deposits",
    "solids": "Clogging by solids",
    "wax": "Wax deposits",
    "gas": "Free gas",
    "corrosion": "Corrosion damage",
    "wear": "Mechanical wear",
    "electrical": "Electrical fault",
    "cable": "Cable line",
    "power": "Unstable power",
    "tubing_leak": "Leaking tubing",
    "sizing": "Wrong sizing",
    "operating_error": "Operating mistake",
    "low_inflow": "Too little inflow",
    "workover": "Planned workover",
    "conversion": "Conversion to injection",
    "unknown": "Not established",
    "pump": "Pump section",
    "motor": "Submersible motor",
    "seal": "Seal section",
    "gas_separator": "Gas separator",
    "cable_extension": "Cable extension",
    "tubing": "Tubing string",
    "sensor": "Downhole sensor",
}


def ending_title(name: str, _: Translate) -> str:
    """A user's own wording is never translated."""
    return _(ENDING_TITLES[name]) if name in ENDING_TITLES else group_title(name, _)


def parameter_title(name: str, _: Translate) -> str:
    """Of a curve. In English it keeps the name that the JSON has."""
    titles = {
        "scale": _("scale parameter"),
        "shape": _("shape parameter"),
        "rate": _("rate parameter"),
        "location": _("location parameter"),
        "mean": _("mean parameter"),
        "sigma": "σ",
    }
    return name if _.language == "en" else titles.get(name, name)


def with_interval(found: Interval | None) -> str:
    """
    >>> with_interval(Interval(value=412.4, low=380.2, high=None))
    '412 (380–∞)'
    """
    if found is None or found.low is None:
        return "—"
    if found.value is None:
        return f"> {figure(found.low)}"
    return f"{figure(found.value)} ({span(found)}){mark(found)}"


def mark(found: Interval) -> str:
    return EXTRAPOLATED if found.extrapolated else ""


def with_footnote(table: Table, _: Translate) -> Table:
    if not any(cell.endswith(EXTRAPOLATED) for row in table.rows for cell in row[1:]):
        return table
    note = _("† Extrapolated: it lies past the longest run, where nothing was observed.")
    return replace(table, notes=[*table.notes, note])


def share(value: float | None) -> str:
    return "—" if value is None else f"{100 * value:.1f}%"


def share_with_interval(found: Interval | None) -> str:
    if found is None or found.value is None or found.low is None or found.high is None:
        return "—"
    ends = f"{100 * found.low:.1f}–{100 * found.high:.1f}"
    return f"{share(found.value)} ({ends}){mark(found)}"


def not_fitted(reasons: dict[str, str], _: Translate) -> list[str]:
    """One sentence for each reason, from the reasons by the models' titles."""
    return [
        _(
            "Not fitted, because {reason}: {names}.",
            reason=reason,
            names="; ".join(name for name, why in reasons.items() if why == reason),
        )
        for reason in dict.fromkeys(reasons.values())
    ]
