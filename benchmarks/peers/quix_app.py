"""A stateful Quix Streams app: a moving average of each well's current, and one message out."""

import sys

from quixstreams import Application, State


def smooth(reading: dict, state: State) -> dict:
    average = state.get("average")
    if (current := reading.get("current_a")) is not None:
        average = current if average is None else 0.9 * average + 0.1 * current
        state.set("average", average)
    return {"well_id": reading["well_id"], "date": reading["date"], "average": average}


def main(hosts: str, source: str, target: str) -> None:
    app = Application(
        broker_address=hosts,
        consumer_group=target,
        auto_offset_reset="earliest",
        # By default librdkafka waits a second whenever its queue of fetched messages is full.
        consumer_extra_config={"fetch.queue.backoff.ms": 10},
        producer_extra_config={"linger.ms": 20, "compression.type": "snappy"},
        loglevel="WARNING",
    )
    readings = app.dataframe(app.topic(source, value_deserializer="json"))
    readings.apply(smooth, stateful=True).to_topic(app.topic(target, value_serializer="json"))
    app.run()


if __name__ == "__main__":
    main(*sys.argv[1:])
