"""An alert in words, short enough for a phone."""

from collections.abc import Mapping
from typing import Any

from runlife.i18n import Translate, english
from runlife.i18n.numbers import percent, significant
from runlife.risk.labels import feature_label


def with_message(alert: dict[str, Any]) -> dict[str, Any]:
    subject = f"Well {alert['well_id']}: " if alert["well_id"] else ""
    return alert | {"message": f"{subject}{describe(alert)} {alert['link']}"}


def describe(alert: Mapping[str, Any], _: Translate = english) -> str:
    details = alert["details"]
    parts = [_ending(alert, _) if alert["status"] == "cleared" else _headline(alert, _)]
    if alert["status"] != "cleared":
        if reasons := details.get("reasons"):
            parts.append(_("Why: {reasons}.", reasons="; ".join(reason(r, _) for r in reasons)))
        if cause := details.get("likely_cause"):
            name, chance = cause_name(cause["cause"], _), percent(cause["probability"])
            parts.append(_("Likely cause: {cause} ({chance}).", cause=name, chance=chance))
    return " ".join(parts)


def reason(driver: Mapping[str, Any], _: Translate = english) -> str:
    label, value = feature_label(driver["feature"], _), significant(driver["value"])
    if label.endswith(", %"):
        return f"{label.removesuffix(', %')}: {value}%"
    return f"{label}: {value}"


def cause_name(cause: str, _: Translate = english) -> str:
    return _(cause.replace("_", " "))


def _headline(alert: Mapping[str, Any], _: Translate) -> str:
    value, details = alert["value"], alert["details"]
    match alert["rule"]:
        case "failure_risk":
            text = _("{value} chance of failure within {horizon_days} days, on day {age_days}.")
        case "risk_rise":
            text = _(
                "The 30-day chance of failure is up by {value} to {chance}, on day {age_days}."
            )
        case "age":
            text = _("On day {age_days} it has outlasted {value} of pumps; 30-day chance {chance}.")
        case "silent":
            return _("No reading since {last_date}.", **details)
        case _ if "silent_wells" in details:
            return _("{silent_wells} of {wells} running wells have stopped reporting.", **details)
        case _:
            return _("No telemetry at all has arrived for {hours:.3g} hours.", hours=value)
    return text.format(**details | {"value": percent(value), "chance": percent(details["p_fail"])})


def _ending(alert: Mapping[str, Any], _: Translate) -> str:
    match alert["details"]["cleared_because"]:
        case "run_ended":
            return _("The pump's run has ended.")
        case "rule_disabled":
            return _("The rule has been turned off.")
        case "data_arrived":
            return _("Readings are arriving again.")
    return _("Back to normal, at {value}.", value=percent(alert["value"]))
