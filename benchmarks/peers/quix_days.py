"""Quix Streams' daily tumbling mean of each tag, by the readings' own times."""

import datetime as dt
import sys

from quixstreams import Application
from quixstreams.dataframe.windows import Mean


def time_of(reading: dict, *_: object) -> int:
    return int(dt.datetime.fromisoformat(reading["time"]).timestamp() * 1000)


def main(hosts: str, source: str, target: str) -> None:
    app = Application(
        broker_address=hosts,
        consumer_group=target,
        auto_offset_reset="earliest",
        commit_interval=1,  # its progress is read from its commits
        # By default librdkafka waits a second whenever its queue of fetched messages is full.
        consumer_extra_config={"fetch.queue.backoff.ms": 10},
        producer_extra_config={"linger.ms": 20, "compression.type": "snappy"},
        loglevel="WARNING",
    )
    # The messages are keyed by tag, so it needs no group_by and no second topic.
    tags = app.dataframe(app.topic(source, value_deserializer="json", timestamp_extractor=time_of))
    days = tags.tumbling_window(dt.timedelta(days=1)).agg(mean=Mean("value")).final()
    days.to_topic(app.topic(target, value_serializer="json"))
    app.run()


if __name__ == "__main__":
    main(*sys.argv[1:])
