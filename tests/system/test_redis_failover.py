"""The primary changes: behind one address, under Sentinel, and in a Cluster."""

from contextlib import ExitStack

import pytest

from support.fleets import date, day_record, run_record
from support.servers import Address, RedisServer, Sentinel
from support.waiting import wait_for


@pytest.fixture
def pair(tmp_path_factory):
    with ExitStack() as stack:
        primary, replica = (
            stack.enter_context(RedisServer(tmp_path_factory.mktemp("redis"))) for _ in range(2)
        )
        replica.follow(primary)
        yield primary, replica


def takes_a_day(service, day):
    wait_for(lambda: service.request("/api/v1/telemetry", [day_record(day)])[0] == 200, "a write")
    assert service.well("W")["assessment"]["date"] == date(day)
    assert service.well("W")["assessment"]["age_days"] == day


def test_sentinel_names_the_new_primary(pair, start_service, tmp_path):
    primary, replica = pair
    with Sentinel(tmp_path, primary) as sentinel:
        # The first sentinel is down.
        with Address(0) as gone:
            pass
        url = f"redis+sentinel://127.0.0.1:{gone.port},127.0.0.1:{sentinel.port}/main/2"
        service = start_service(redis=url, redis_security__sentinel_password="watchword")
        service.post("runs", [run_record()])
        replica.wait_for_copy(primary)
        wait_for(lambda: sentinel.client.sentinel_slaves("main"), "the sentinel to know both")
        primary.kill()
        takes_a_day(service, 1)
        assert list(replica.client.info("keyspace")) == ["db2"]
        assert service.stop() == 0
    assert "Traceback" not in service.log
