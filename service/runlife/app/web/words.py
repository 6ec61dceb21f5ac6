"""What the console says of a well's condition, and of what a probability rests on."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress

from runlife.core.i18n import Translate
from runlife.monitor.alerts.lifecycle import tag_of as tag_of
from runlife.monitor.alerts.messages import describe
from runlife.monitor.alerts.settings import RULES
from runlife.monitor.alerts.words import finding_in_words, finding_title
from runlife.records.alert_data import AlertFacts, WellAlert, as_it_stands, in_cases
from runlife.records.assessment_data import Finding
from runlife.records.runs import PUMP_DETAILS
from runlife.records.well_data import WellView
from runlife.risk.features.words import amount

OLD_DAYS = 7  # by the clock; weekly sheets are still in time
_RATED = {  # each figure of a nameplate, and the channel whose unit it has
    "rated_current_a": "current_a",
    "rated_temp_c": "motor_temp_c",
    "rated_frequency_hz": "frequency_hz",
    "min_rate_m3d": "liquid_rate_m3d",
    "max_rate_m3d": "liquid_rate_m3d",
}


def how_old(date: object, today: dt.date, _: Translate) -> str:
    """Empty unless data of that date is too old to pass for the present."""
    days = (today - dt.date.fromisoformat(str(date))).days if date else 0
    if days <= OLD_DAYS:
        return ""
    if days < 730:
        return _("{days} d old", days=days)
    return _("{years:.1f} years old", years=days / 365.25)


def described_run(labels: Mapping[str, str | float], _: Translate) -> list[str]:
    """Its labels, and then its nameplate, of which the figures need their units."""
    said = [str(value) for key, value in labels.items() if key not in (*_RATED, *PUMP_DETAILS)]
    rated = {}
    for key in filter(labels.__contains__, _RATED):
        with suppress(ValueError):  # a released store may hold any text under these names
            rated[key] = amount(float(labels[key]), _RATED[key], _)
    ends = [rated.pop(key, "") for key in ("min_rate_m3d", "max_rate_m3d")]
    figures = [*rated.values(), *([" … ".join(ends).strip()] if any(ends) else ())]
    return said + ([_("nameplate: {figures}", figures=", ".join(figures))] if figures else [])


def basis_names(_: Translate) -> dict[str, str]:
    return {
        "age": _("age alone"),
        "engineering": _("engineering knowledge"),
        "fleet": _("this fleet's failures"),
    }


def basis_sentences(_: Translate, run_inferred: bool = False) -> dict[str, str]:
    return {
        "age": _("The chance is that of any pump of unknown age: no reading has moved it.")
        if run_inferred
        else _("The chance rests on the pump's age alone: no reading has moved it."),
        "engineering": _(
            "The chance rests on general engineering knowledge, "
            "which this fleet's failures have not yet confirmed."
        ),
        "fleet": _("The chance rests on this fleet's own failures."),
    }


def rule_name(rule: str, _: Translate) -> str:
    return _(RULES[rule].title) if rule in RULES else rule


def alert_title(alert: AlertFacts, _: Translate) -> str:
    findings = alert["details"].get("findings")
    if alert["rule"] == "condition" and findings:
        return finding_title(findings[0], _)
    return rule_name(alert["rule"], _)


def cited_channels(well: WellView) -> list[str]:
    """Those behind the well's findings and standing alerts, the gravest first."""
    details = [as_it_stands(alert)["details"] for alert in well.alerts]
    findings = [*well.now.get("findings", ())] if well.now else []
    findings += [each for own in details for each in own.get("findings", ())]
    channels = [each["channel"] for own in details for each in own.get("limits", ())]
    channels += [sign["channel"] for finding in findings for sign in finding["evidence"]]
    channels += [each["channel"] for own in details for each in own.get("gauges", ())]
    for reason in (each for own in details for each in own.get("reasons", ())):
        feature = reason["feature"].partition(":")[2]  # a channel, or a ratio or difference of two
        channels += feature, *re.split("[/-]", feature)
    return list(dict.fromkeys(channels))


def cases(alerts: Iterable[WellAlert]) -> list[list[WellAlert]]:
    return in_cases(alerts)


def case_title(case: list[WellAlert], _: Translate) -> str:
    """The trouble's name, where one has been found."""
    named = (f for alert in case for f in as_it_stands(alert)["details"].get("findings", ()))
    finding = next(named, None) if case[0]["rule"] != "limit" else None
    return finding_title(finding, _) if finding else rule_name(case[0]["rule"], _)


def alert_text(alert: WellAlert, _: Translate) -> str:
    """A standing alert as it is today, and a past one as it was when it last changed."""
    if alert["status"] == "cleared":
        return as_raised(alert, _)
    return describe(as_it_stands(alert), _)


def as_raised(alert: AlertFacts, _: Translate) -> str:
    """What it said at its last change before it cleared."""
    value = alert["details"].get("alerted_at", alert["value"])
    return describe({**alert, "status": "active", "value": value}, _)


def first_advice(alert: WellAlert, _: Translate) -> str:
    """What was found and what to do, which the text of an alert that has gone quiet leaves out."""
    details = as_it_stands(alert)["details"]
    if alert["status"] == "cleared" or not (details.get("quiet") and details["findings"]):
        return ""
    return _("Last found: {finding}", finding=finding_in_words(details["findings"][0], _))


def ending(alert: AlertFacts, _: Translate) -> str:
    """Why a past alert cleared."""
    return describe(alert, _)


def headlines(well: WellView, _: Translate) -> list[str]:
    """What is wrong at a well, in a few words each."""
    found = [rule_name("stopped", _)] if well.status == "stopped" else []
    if finding := well.finding:
        since = _("since {date}", date=finding["since"])
        found.append(f"{finding_title(finding, _)}, {since}")
    if well.now and well.now.get("doubts") and not well.now.get("down_since"):
        found.append(_("A reading is in doubt"))
    for alert in well.alerts:
        if alert["rule"] != "condition":
            found.append(rule_name(alert["rule"], _))
        elif not finding:  # nothing is found today, and the trouble is not known to be over
            found += [finding_title(each, _) for each in as_it_stands(alert)["details"]["findings"]]
    return list(dict.fromkeys(found))


def unalerted(well: WellView) -> list[Finding]:
    """The findings that no standing alert spells out."""
    details = (as_it_stands(alert)["details"] for alert in well.alerts)
    told = {each["name"] for own in details for each in own.get("findings", [])[:1]}
    findings = well.now.get("findings", ()) if well.now else ()
    return [each for each in findings if each["name"] not in told]


def label_name(name: str, _: Translate) -> str:
    """A label's name is the user's own text, but the usual ones have their Russian."""
    usual = {
        "field": _("oil field"),
        "pad": _("well pad"),
        "maker": _("pump maker"),
        "manufacturer": _("pump maker"),
        "vendor": _("pump vendor"),
        "formation": _("rock formation"),
        "pump_type": _("pump type"),
        "pump_model": _("Pump model"),
    }
    return name if _.language == "en" else usual.get(name, name)


def component_name(name: str, _: Translate) -> str:
    """Likewise for the unit that failed."""
    usual = {
        "pump": _("the pump itself"),
        "motor": _("the motor itself"),
        "cable": _("the power cable"),
        "protector": _("the seal section"),
        "seal": _("the seal section"),
        "shaft": _("the pump shaft"),
        "intake": _("the intake section"),
        "gas separator": _("the gas separator"),
        "sensor": _("the downhole sensor"),
        "tubing": _("the tubing itself"),
    }
    return name if _.language == "en" else usual.get(name.lower().replace("_", " "), name)
