import json
from dataclasses import asdict
from typing import Annotated

from typer import Option

_ACCURACY = "The wanted relative error of run life: 0.1 is ±10%."
_T50 = "The run life expected. Default: 300 days, from a published study."


def command(
    pumps: Annotated[int | None, Option(metavar="N", help="Pumps in the trial.")] = None,
    days: Annotated[float | None, Option(metavar="N", help="How long each is watched.")] = None,
    accuracy: Annotated[float | None, Option(metavar="SHARE", help=_ACCURACY)] = None,
    t50: Annotated[float | None, Option(metavar="DAYS", help=_T50)] = None,
    confidence: Annotated[float, Option(metavar="SHARE", help="Of that accuracy.")] = 0.8,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Plan a trial: give two of --pumps, --days and --accuracy, and get the third."""
    from runlife.reports.figures import figure, level
    from runlife.survival.trial import PUBLISHED_T50_DAYS, plan_trial

    t50 = PUBLISHED_T50_DAYS if t50 is None else t50
    plan = plan_trial(
        pumps=pumps, days=days, accuracy=accuracy, t50_days=t50, confidence=confidence
    )
    if as_json:
        print(json.dumps(asdict(plan), indent=1))
        return
    length = "until all have failed" if plan.days is None else f"for {plan.days:g} days"
    print(
        f"{plan.pumps} pumps, watched {length}, give run life to ±{plan.accuracy:.1%} "
        f"with {level(confidence)} confidence.\nThat rests on about "
        f"{figure(plan.expected_failures)} failures, "
        f"at a constant hazard with T₅₀ = {figure(t50)} days."
    )
