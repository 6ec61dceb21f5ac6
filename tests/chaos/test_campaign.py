"""A short campaign, and the proof that its check can fail. `make chaos` runs the long one."""

import pytest

from chaos.campaign import EXPOSES, run_campaign


@pytest.fixture
def campaign(tmp_path, kafka_hosts, model_file):
    def run(*faults, sabotage=()):
        return run_campaign(tmp_path, kafka_hosts, [], model_file, faults, sabotage=sabotage)

    return run


def test_nothing_is_lost_in_a_short_campaign(campaign):
    faults = ["wipe_redis", "fill_redis", "cut_connections", "restart_redis", "fail_over"]
    verdict = campaign(*faults, "pause_then_kill", "kill_after_commit")
    assert {name: count for name, count in verdict.items() if count} == {"faults": 7}


@pytest.mark.parametrize("sabotage", ["outbox", "offset-check"])
@pytest.mark.long
def test_with_a_mechanism_turned_off_the_damage_is_reported(campaign, sabotage):
    fault, count = EXPOSES[sabotage]
    # A rebalance that happens to follow a stale commit mends it, so one strike may leave no trace.
    assert campaign(*[fault] * 5, sabotage=[sabotage])[count]
