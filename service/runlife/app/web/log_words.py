"""An entry of a well's log, in the reader's words and units."""

from collections.abc import Iterator, Mapping
from typing import Any

from runlife.app.web.words import alert_title, as_raised, component_name, described_run, rule_name
from runlife.core.i18n import Translate
from runlife.core.i18n.errors import error_in_words
from runlife.monitor.alerts.messages import describe
from runlife.monitor.alerts.words import cause_name
from runlife.monitor.offline.preview import ContradictionError
from runlife.monitor.state.record_kinds import RECORD_KINDS
from runlife.records.channels import SPECS, confirmation_of
from runlife.records.log import LogEntry
from runlife.records.shown import Shown, percent, unit_of
from runlife.risk.features.words import channel_words

GROUPS = {
    "notes": ("note", "treatment", "found"),
    "alerts": (
        *("alert_raised", "alert_escalated", "alert_cleared"),
        *("acknowledged", "shelved", "unshelved", "found"),
    ),
    "runs": ("run_started", "run_closed", "run_withdrawn", "run_moved", "run_edited"),
    "changes": (
        *("day_voided", "day_corrected", "run_withdrawn", "run_moved", "run_edited", "refused"),
        *("renamed", "retired", "reinstated", "settings_changed", "tubing_changed"),
    ),
}
# A channel in the unit that a key of a run ends with.
_UNIT_LIKE = {
    "a": "current_a",
    "c": "motor_temp_c",
    "hz": "frequency_hz",
    "m3d": "liquid_rate_m3d",
    "m": "dynamic_level_m",
    "bar": "intake_pressure_bar",
}


def heading(entry: LogEntry, _: Translate) -> str:
    headings = {
        "note": _("A note"),
        "treatment": _("A treatment"),
        "run_started": _("A pump was started"),
        "run_closed": _("The run ended"),
        "alert_raised": _("Alert raised"),
        "alert_escalated": _("Alert escalated"),
        "alert_cleared": _("Alert cleared"),
        "acknowledged": _("Alert acknowledged"),
        "shelved": _("Alert shelved"),
        "unshelved": _("Alert unshelved"),
        "found": _("What was found"),
        "day_voided": _("Readings removed"),
        "day_corrected": _("Readings corrected"),
        "run_withdrawn": _("Run withdrawn"),
        "run_moved": _("Run moved"),
        "run_edited": _("Run edited"),
        "refused": _("A correction was refused"),
        "renamed": _("Wells merged") if entry.details.get("merged") else _("Well renamed"),
        "retired": _("Well retired"),
        "reinstated": _("Well reinstated"),
        "settings_changed": _("Limits changed"),
        "tubing_changed": _("Tubing string changed"),
    }
    if entry.details.get("replaced"):
        return _("The source has replaced a correction")
    if entry.details.get("expired"):
        return _("The shelf has run out")
    if entry.details.get("withdraws"):
        return _("A note was withdrawn")
    return headings.get(entry.kind, entry.kind)


def detail(entry: LogEntry, _: Translate) -> str:
    """What follows the heading. A person's own words are in the entry's `text`."""
    details = entry.details
    match entry.kind:
        case "alert_raised" | "alert_escalated":
            return as_raised(details["alert"], _)
        case "alert_cleared":
            return f"{alert_title(details['alert'], _)}. {describe(details['alert'], _)}"
        case "acknowledged" | "shelved" | "unshelved" | "found":
            name = rule_name(details.get("rule") or "", _)
            if until := details.get("until"):
                time = f"{str(until)[:16].replace('T', ' ')} UTC"
                return f"{name}. {_('Shelved until {time}', time=time)}"
            return name
        case "run_started":
            labels = {key: value for key, value in details.items() if key not in _RUN_KEYS}
            return " · ".join(described_run(labels, _))
        case "run_closed":
            keys = (key for key in ("outcome", "cause", "component") if details.get(key))
            return ", ".join(_value(key, details[key], _) for key in keys)
        case "day_corrected" if marked := [
            c for c in SPECS if confirmation_of(c) in details["new"]
        ]:
            said = _("the {channel} is confirmed", channel=channel_words(marked[0], _))
            return f"{details['date']}: {said}"
        case "note" if kind := RECORD_KINDS.get(details.get("record", "")):
            return f"{_(kind.title)}: {_('removed') if details['removed'] else _('changed')}"
        case "day_voided" | "day_corrected":
            return f"{details['date']}: {_changes(details['old'], details['new'], _)}"
        case "run_withdrawn":
            return run_in_words(details["old"], _)
        case "run_edited" if not details["old"]:
            return run_in_words(details["new"], _)
        case "run_moved" | "run_edited":
            changes = _changes(details["old"], details["new"], _)
            return f"{details['new']['start_date']}: {changes}"
        case "refused":
            return error_in_words(details["reason"], _)
        case "renamed":
            return f"{details['from']} → {details['to']}"
        case "settings_changed":
            old, new = (dict(_settings(details[key], _)) for key in ("old", "new"))
            changed = (name for name in old | new if old.get(name) != new.get(name))
            return "; ".join(f"{n}: {old.get(n, '–')} → {new.get(n, '–')}" for n in changed)
    return ""


_RUN_KEYS = ("well_id", "start_date", "end_date", "outcome", "cause", "component", "pull_date")


def run_in_words(run: Mapping[str, Any], _: Translate) -> str:
    return f"{run['start_date']} … {run['end_date'] or ''} ({_value('outcome', run['outcome'], _)})"


def run_fields(_: Translate) -> dict[str, tuple[str, Shown]]:
    """The keys of a run that are figures, each with its title and the reader's unit."""
    titles = {
        "rated_current_a": _("Rated current"),
        "rated_temp_c": _("Rated motor temperature"),
        "rated_frequency_hz": _("Rated frequency"),
        "min_rate_m3d": _("Lowest rate of the range"),
        "max_rate_m3d": _("Highest rate of the range"),
        "nominal_rate_m3d": _("Nominal rate"),
        "nominal_head_m": _("Nominal head"),
        "pump_depth_m": _("Pump depth"),
        "static_intake_pressure_bar": _("Static intake pressure"),
        "bubble_point_bar": _("Bubble point"),
        "min_intake_pressure_bar": _("Lowest intake pressure"),
        "min_frequency_hz": _("Lowest frequency"),
        "max_frequency_hz": _("Highest frequency"),
        "stages": _("Stages"),
        "tubing_id_mm": _("Tubing bore, mm"),
        "oil_density_kgm3": _("Oil density, kg/m³"),
        "water_density_kgm3": _("Water density, kg/m³"),
    }
    return {key: (title, _unit_of_key(key, _)) for key, title in titles.items()}


def _unit_of_key(key: str, _: Translate) -> Shown:
    return unit_of(key if key in SPECS else _UNIT_LIKE.get(key.rpartition("_")[2], ""), _)


def key_names(_: Translate) -> dict[str, str]:
    return {
        "start_date": _("Start date"),
        "end_date": _("End date"),
        "outcome": _("Outcome"),
        "cause": _("Cause"),
        "component": _("Component"),
        "state": _("State"),
        "stop_reason": _("Reasons given for stops"),
        "pull_date": _("Pull date"),
        "pump_model": _("Pump model"),
        "date": _("Day"),
        "to": _("Right name"),
        "by": _("Your name"),
        "text": _("What happened"),
        "found": _("What was found"),
        "hours": _("For how many hours"),
        **{key: title for key, (title, _unit) in run_fields(_).items()},
    }


def limit_names(_: Translate) -> dict[str, str]:
    return {
        "critical_below": _("critical below"),
        "below": _("warning below"),
        "above": _("warning above"),
        "critical_above": _("critical above"),
    }


def contradiction(error: ContradictionError, _: Translate) -> str:
    first, second = (
        f"{limit_names(_)[key]} {_value(error.channel, level, _)}" for key, level in error.limits
    )
    said = _("“{first}” contradicts “{second}”", first=first, second=second)
    return f"{channel_words(error.channel, _)}: {said}"


def _changes(old: Mapping[str, Any], new: Mapping[str, Any], _: Translate) -> str:
    return "; ".join(
        f"{key_names(_).get(key) or channel_words(key, _)} "
        f"{_value(key, old.get(key), _)} → {_value(key, new.get(key), _)}"
        for key in {**old, **new}
        if old.get(key) != new.get(key)
    )


def _value(key: str, value: object, _: Translate) -> str:
    """To six figures, so that an old value can be typed back in."""
    if value is None:
        return "–"
    if isinstance(value, int | float):
        unit = _unit_of_key(key, _) if key in run_fields(_) else unit_of(key, _)
        return f"{unit.of(value):.6g} {unit.name}".rstrip()
    if key == "outcome":
        return {"failed": _("Failed"), "pulled": _("Pulled")}.get(str(value), _("Running"))
    if key == "component":
        return component_name(str(value), _)
    if key == "cause":
        return cause_name(str(value), _)
    return _(str(value)) if key in ("state", "stop_reason") else str(value)


def _settings(tables: Mapping[str, Mapping[str, Any]], _: Translate) -> Iterator[tuple[str, str]]:
    for rule, table in tables.items():
        for key, value in table.items():
            if rule == "limit" and key in limit_names(_):
                for channel, level in value.items():
                    name = f"{channel_words(channel, _)}, {limit_names(_)[key]}"
                    yield name, _value(channel, level, _)
            elif rule == "failure_risk" and key in ("warning", "critical") and value:
                yield f"{_('chance of failure')}, {_(key)}", percent(value)
            else:
                yield f"{rule}.{key}", str(value)
