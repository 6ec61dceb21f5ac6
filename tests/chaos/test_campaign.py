"""A short campaign, and the proof that its check can fail. `make chaos` runs the long one."""

import pytest

from chaos.campaign import EXPOSES, run_campaign


@pytest.fixture
def campaign(tmp_path, kafka_hosts, redis_server, model_file):
    def run(*faults, sabotage=""):
        servers = kafka_hosts, None, redis_server
        return run_campaign(tmp_path, *servers, model_file, faults, sabotage=sabotage)

    return run


def test_nothing_is_lost_in_a_short_campaign(campaign):
    faults = ["wipe_redis", "fill_redis", "cut_connections", "restart_redis", *EXPOSES.values()]
    assert campaign(*faults) == {"faults": 6, "lost": 0, "wrong_state": 0, "conflicting_repeats": 0}


@pytest.mark.parametrize(
    ("sabotage", "damage"), [("outbox", "lost"), ("offset-check", "wrong_state")]
)
def test_with_a_mechanism_turned_off_the_damage_is_reported(campaign, sabotage, damage):
    # A rebalance that happens to follow a stale commit mends it, so one strike may leave no trace.
    assert any(campaign(EXPOSES[sabotage], sabotage=sabotage)[damage] for _ in range(4))
