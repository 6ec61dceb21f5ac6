"""An idiomatic Faust app: a topic, an agent and a table, assessing one event at a time.

It calls runlife's monitor, so the assessments are the same. The table holds only the days that the
next assessment needs, and the runs are read from a file, which spares it a second topic.
"""

import os
import pickle
from collections import defaultdict
from pathlib import Path

import faust
import orjson

from runlife.monitor import AlertRules, Well, advance
from runlife.records import parse_run, parse_telemetry
from runlife.risk import Model

hosts, source, target = os.environ["PEER"].split()
app = faust.App(
    target,
    broker=f"kafka://{hosts}",
    web_enabled=False,
    broker_max_poll_records=1000,
    producer_linger_ms=20,
    producer_max_batch_size=900_000,
    producer_compression_type="snappy",
    stream_recovery_delay=0,
)
readings = app.topic(source, key_serializer="raw", value_serializer="raw")
events = app.topic(target, key_serializer="raw", value_serializer="raw")
wells = app.Table("wells", value_type=bytes, partitions=int(os.environ["PARTITIONS"]))

model, rules = Model.load(os.environ["MODEL"]), AlertRules()
runs_of = defaultdict(list)
for run in map(parse_run, orjson.loads(Path(os.environ["RUNS"]).read_bytes())):
    runs_of[run.well_id].append(run)


@app.agent(readings)
async def assess(messages: faust.Stream) -> None:
    async for message in messages:
        reading, _ = parse_telemetry(orjson.loads(message))
        name = reading.well_id
        saved = wells.get(name)
        well = pickle.loads(saved) if saved else Well(name)
        records = [reading] if saved else [*runs_of[name], reading]
        outcome = advance({name: well}, records, model, rules)
        outcome.wells[name].trim()
        wells[name] = pickle.dumps(outcome.wells[name])
        for event in outcome.events:
            await events.send(key=name.encode(), value=event.payload)


if __name__ == "__main__":
    app.main()
