"""An upload of which Kafka takes only a part."""

import datetime as dt

from support.topics import create_topic
from support.waiting import wait_for


def test_a_failure_halfway_says_how_far_it_came_and_a_repeat_does_no_harm(cluster):
    """The broker refuses the second part, whose records are too large for the topic."""
    create_topic(cluster.hosts, f"{cluster.prefix}.telemetry", 1, **{"max.message.bytes": "600000"})
    service = cluster.worker(partitions=1, refit_interval_s=999)
    head = "well_id,date," + ",".join(f"{'sensor' * 10}{n}" for n in range(20))

    def table(filled):
        days = [dt.date(2020, 1, 1) + dt.timedelta(n) for n in range(1100)]
        rows = (
            f"W{well},{day},1" + (",1" if n >= 1000 and filled else ",") * 19
            for n, day in enumerate(days)
            for well in range(5)
        )
        return "\n".join([head.replace(f"{'sensor' * 10}0,", "amps,"), *rows, ""]).encode()

    status, answer = service.request("/api/v1/upload?id=one", table(filled=True))
    assert status == 503
    assert "broke off after 5000 records" in answer["error"]
    assert service.get("/api/v1/uploads/one") == {"state": "broken_off", "sent": 5000}
    service.post("upload?id=two", table(filled=False))
    assert service.get("/api/v1/uploads/two") == {"state": "stored", "sent": 5500}
    wait_for(lambda: (service.well("W4") or {}).get("last_date") == "2023-01-04", "the last day")
    assert service.get("/api/v1/wells/W4/history")["total"] == 1100
