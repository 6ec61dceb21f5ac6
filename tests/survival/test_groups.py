import json

import numpy as np
import pytest

from runlife.errors import InputError
from runlife.survival import Weibull, fit_curve
from runlife.survival.fleet import FleetCurves, fit_fleet
from support.lives import censored_sample, joined


def fleet_of(*groups):
    """From (labels, scale, size)."""
    parts = [censored_sample(Weibull(g[1], 2), g[2], seed) for seed, g in enumerate(groups)]
    return joined(*parts), [dict(labels) for labels, _, size in groups for _ in range(size)]


def t50(curves, **labels):
    return float(curves.curve_for(labels).life_at(0.5))


def test_a_large_group_has_its_own_curve_and_a_small_one_is_shrunk_toward_the_fleet():
    sample, labels = fleet_of(
        ({"field": "N"}, 700, 600), ({"field": "S"}, 350, 600), ({"field": "tiny"}, 120, 2)
    )
    curves = fit_fleet(sample, labels)
    for field, scale in (("N", 700), ("S", 350)):
        found = curves.curve_for({"field": field}).life_at([0.8, 0.5, 0.2])
        assert found == pytest.approx(Weibull(scale, 2).life_at([0.8, 0.5, 0.2]), rel=0.08)
    own = fit_curve("exponential", sample[np.array([-1, -2])]).curve.life_at(0.5)
    assert 1.5 * own < t50(curves, field="tiny") < t50(curves)
    assert curves.curve_for({"field": "new"}) == curves.curve_for({}) == curves.fleet


def test_two_labels_combine_and_survive_saving():
    groups = [
        ({"field": field, "pump_model": model}, a * b, 200)
        for field, a in (("N", 600), ("S", 400))
        for model, b in (("big", 1.2), ("small", 0.8))
    ]
    curves = fit_fleet(*fleet_of(*groups))
    saved = json.loads(json.dumps(curves.to_dict()))
    assert FleetCurves.from_dict(saved) == curves
    for labels, scale, _ in groups:
        assert t50(curves, **labels) == pytest.approx(Weibull(scale, 2).life_at(0.5), rel=0.08)
    saved["groups"]["factors"]["field"]["N"] = -1
    with pytest.raises(InputError):
        FleetCurves.from_dict(saved)


def test_labels_that_tell_nothing_or_give_away_the_end_change_nothing():
    sample, labels = fleet_of(({"field": "N"}, 700, 200), ({"field": "S"}, 400, 200))
    expected = fit_fleet(sample, labels)
    for at, (run, failed) in enumerate(zip(labels, sample.failed, strict=True)):
        run.update(crew=str(at % 7), serial=str(at), status="pulled" if failed else "in the well")
        run.update({"teardown": "worn" if sample.days[at] > 300 else "burnt"} if failed else {})
    assert fit_fleet(sample, labels) == expected


def test_chance_seldom_makes_groups():
    labels = [{"crew": str(at % 6)} for at in range(150)]
    fleets = (censored_sample(Weibull(500, 1.5), 150, seed) for seed in range(200))
    assert sum(bool(fit_fleet(sample, labels).factors) for sample in fleets) <= 6
