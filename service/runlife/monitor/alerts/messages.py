"""An alert as it is sent and shown. Its words are made only when it changes or is read."""

from typing import (
    cast,
)

from runlife.core.i18n import Translate, english
from runlife.monitor.alerts.settings import RULES
from runlife.monitor.state.alert import Alert
from runlife.records.alert_data import (
    AlertFacts,
    Current,
    WellAlert,
    WordedAlert,
)
from runlife.records.fields import iso_date
from runlife.records.shown import percent


def with_message(alert: AlertFacts) -> WordedAlert:
    subject = f"Well {alert['well_id']}: " if alert["well_id"] else ""
    return {**alert, "message": f"{subject}{describe(alert)} {alert['link']}"}


def current_of(alert: Alert) -> Current:
    """What an active alert's rule sees on the well's latest day."""
    day, value, details, _ = alert.as_it_stands
    message = with_message({**alert.to_dict(), "value": value, "details": details})["message"]
    return {"date": iso_date(day), "value": value, "details": details, "message": message}


def standing(alert: Alert) -> WellAlert:
    return cast(WellAlert, {**with_message(alert.to_dict()), "current": current_of(alert)})


def describe(alert: AlertFacts, _: Translate = english) -> str:
    is_over = alert["status"] == "cleared"
    return _ending(alert, _) if is_over else RULES[alert["rule"]].words(alert, _)


def _ending(alert: AlertFacts, _: Translate) -> str:
    match alert["details"]["cleared_because"]:
        case "run_ended":
            return _("The pump's run has ended.")
        case "rule_disabled":
            return _("The rule has been turned off.")
        case "data_arrived":
            return _("Readings are arriving again.")
        case "believed_again":
            return _("The gauge agrees with the others again.")
        case "new_scale":
            return _("The gauge still reads as it did, and is now taken at its new level.")
        case "running_again":
            return _("The pump is running again.")
        case "planned":
            return _("The stop is a planned one.")
        case "run_recorded":
            return _("A run record has taken the place of the inferred run.")
        case "corrected":
            return _("The well's data has been corrected, and no longer gives this alert.")
        case "settings_changed":
            return _("The well's limits have been changed, and no longer give this alert.")
        case "renamed":
            return _("The well has been renamed. Its alerts go on under the new name.")
        case "retired":
            return _("The well has been retired.")
        case "replaced":
            return _("A new alert takes this one's place. The trouble is not over.")
        case "new_normal":
            return _("The readings never came back, and now count as this well's normal.")
    if "p_fail" in alert["details"]:
        return _("Back to normal, at {value}.", value=percent(alert["value"]))
    return _("The readings are back to normal.")
