"""A stateful Faust app: a moving average of each well's current, and one message out."""

import os

import faust
import orjson

hosts, source, target = os.environ["PEER"].split()
app = faust.App(
    target,
    broker=f"kafka://{hosts}",
    web_enabled=False,
    broker_max_poll_records=1000,
    producer_linger_ms=20,
    producer_max_batch_size=900_000,
    producer_compression_type="snappy",
    stream_buffer_maxsize=16_384,
    stream_recovery_delay=0,
)
# Raw, since orjson is quicker than Faust's own codecs and models.
readings = app.topic(source, key_serializer="raw", value_serializer="raw")
means = app.topic(target, key_serializer="raw", value_serializer="raw")
averages = app.Table("averages", partitions=int(os.environ["PARTITIONS"]))


@app.agent(readings)
async def smooth(messages: faust.Stream) -> None:
    async for key, message in messages.items():
        reading = orjson.loads(message)
        average = averages.get(name := reading["well_id"])
        if (current := reading.get("current_a")) is not None:
            average = current if average is None else 0.9 * average + 0.1 * current
            averages[name] = average
        mean = {"well_id": name, "date": reading["date"], "average": average}
        await means.send(key=key, value=orjson.dumps(mean))


if __name__ == "__main__":
    app.main()
