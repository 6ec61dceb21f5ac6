"""What a team would build instead: rolling features in Quix Streams' state, gradient boosting
scored a checkpoint at a time, and a threshold alert.

    python quix_scoring.py train DAYS.jsonl      each day in order, with `fails` for the next 30
    python quix_scoring.py HOSTS SOURCE TARGET
"""

import pickle
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import orjson
from quixstreams import Application, State
from quixstreams.sinks import BatchingSink, SinkBatch
from sklearn.ensemble import HistGradientBoostingClassifier

MODEL = Path("boosting.pickle")
CHANNELS = (
    *("current_a", "frequency_hz", "liquid_rate_m3d", "water_cut_pct", "intake_pressure_bar"),
    *("motor_temp_c", "vibration_g", "insulation_mohm"),
)
WEEK, QUARTER, THRESHOLD = 2 / 8, 2 / 91, 0.2


def features(reading: dict, kept: dict) -> list[float | None]:
    """Decaying means and a variance, which keep the state to three numbers a channel."""
    kept["days"] = days = kept.get("days", 0) + 1
    row = [days]
    for name in CHANNELS:
        if (value := reading.get(name)) is None:
            row += [None] * 4
            continue
        week, quarter, variance = kept.get(name) or (value, value, 0.0)
        week += WEEK * (value - week)
        variance += WEEK * ((value - week) ** 2 - variance)
        quarter += QUARTER * (value - quarter)
        kept[name] = week, quarter, variance
        scale = quarter or 1
        row += [value, value / scale, week / scale, variance**0.5 / scale]
    return row


def with_features(reading: dict, state: State) -> dict:
    kept = state.get("kept") or {}
    row = features(reading, kept)
    state.set("kept", kept)
    return {"well_id": reading["well_id"], "date": reading["date"], "row": row}


class Scorer(BatchingSink):
    """A sink is Quix's way to work on a batch, and its offsets are committed after it."""

    def __init__(self, app: Application, target: str) -> None:
        super().__init__()
        self._model, self._target = pickle.loads(MODEL.read_bytes()), target
        self._producer, self._alerting = app.get_producer(), set()

    def write(self, batch: SinkBatch) -> None:
        days = [item.value for item in batch]
        rows = np.array([day.pop("row") for day in days], float)
        for day, chance in zip(days, self._model.predict_proba(rows)[:, 1].tolist(), strict=True):
            well = day["well_id"]
            day |= {"p_fail": chance, "alert": chance >= THRESHOLD and well not in self._alerting}
            (self._alerting.add if chance >= THRESHOLD else self._alerting.discard)(well)
            self._producer.produce(self._target, orjson.dumps(day), well)

    def flush(self) -> None:
        super().flush()
        self._producer.flush()


def train(path: str) -> None:
    days, kept = list(map(orjson.loads, Path(path).read_bytes().splitlines())), defaultdict(dict)
    rows = np.array([features(day, kept[day["well_id"]]) for day in days], float)
    model = HistGradientBoostingClassifier(random_state=0).fit(rows, [day["fails"] for day in days])
    MODEL.write_bytes(pickle.dumps(model))


def main(hosts: str, source: str, target: str) -> None:
    app = Application(
        broker_address=hosts,
        consumer_group=target,
        auto_offset_reset="earliest",
        commit_interval=1,
        # By default librdkafka waits a second whenever its queue of fetched messages is full.
        consumer_extra_config={"fetch.queue.backoff.ms": 10},
        producer_extra_config={"linger.ms": 20, "compression.type": "snappy"},
        loglevel="WARNING",
    )
    readings = app.dataframe(app.topic(source, value_deserializer="json"))
    readings.apply(with_features, stateful=True).sink(Scorer(app, target))
    app.run()


if __name__ == "__main__":
    train(sys.argv[2]) if sys.argv[1] == "train" else main(*sys.argv[1:])
