"""The comparison of policies as a table, with what it assumes."""

from collections.abc import Mapping
from typing import Any

from runlife.backtest.policies import IN_TIME_DAYS
from runlife.i18n import Translate
from runlife.reports.money import money

_FEWEST_FAILURES = 20


def policy_table(
    found: Mapping[str, Any], _: Translate
) -> tuple[str, list[str], list[list[str]], int, tuple[str, ...]]:
    """Its title, header, rows, number of text columns, and notes."""
    title, policies = _("Was it worth it?"), found["policies"]
    gain = ", ".join(filter(None, (_("Gain a well-year"), found["currency"])))
    header = [_("Policy"), gain, _("Early pulls"), _("Failures avoided"), _("False pulls")]
    header.append(_("Days of life thrown away"))
    if not policies:
        return title, header, [], 1, (_("No run has both an oil rate and costs."),)
    names = {
        "run_to_failure": _("Run to failure"),
        "replace_by_age": _("Replace by age"),
        "one_threshold": _("Pull at {level:.0%}", level=policies["one_threshold"]["threshold"]),
        "work_list": _("Work list"),
    }
    counts = ("pulls", "failures_avoided", "false_pulls", "life_thrown_away_days")
    rows = [
        [names[name], _gain(each, _), *(str(each[key]) for key in counts)]
        for name, each in policies.items()
    ]
    if found["best"] == "run_to_failure":
        notes = [_("Running to failure wins: no policy of early pulls gained anything.")]
    else:
        notes = [_("The most was gained by: {policy}.", policy=names[found["best"]])]
    if found["failures"] < _FEWEST_FAILURES:
        notes.append(
            _("With only {failures} failures, this may be luck.", failures=found["failures"])
        )
    elif not found["is_clear"]:
        notes.append(_("The intervals do not settle whether early pulls beat running to failure."))
    if found["runs_left_out"]:
        notes.append(
            _(
                "Runs left out for want of an oil rate or costs: {runs}.",
                runs=found["runs_left_out"],
            )
        )
    notes += [
        _(
            "Gains are over running to failure, with intervals by well. A pull comes {notice} days "
            "after it is called, and is charged for the life that it throws away. It is false if "
            "no failure came within {days} days.",
            notice=found["notice_days"],
            days=IN_TIME_DAYS,
        ),
        _(
            "No history shows what would have followed another choice. A pump that was never "
            "pulled is assumed to last as long as others of its age; one that was pulled, to have "
            "been sound until then; and a new one, to be average. The threshold and the life "
            "curve are chosen with hindsight."
        ),
    ]
    return title, header, rows, 1, tuple(notes)


def _gain(policy: Mapping[str, Any], _: Translate) -> str:
    if not (policy["pulls"] and (gain := policy["gain_per_well_year"])):
        return "0"
    text = f"{money(gain['value'], _)} ({money(gain['low'], _)} … {money(gain['high'], _)})"
    return text.replace("\xa0", " ")
