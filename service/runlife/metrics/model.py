"""The model in service, as gauges."""

import datetime as dt

from prometheus_client.core import Metric

from runlife.metrics.families import gauge
from runlife.risk import Model
from runlife.risk.horizons import HORIZONS_DAYS

_PREDICTORS = {"model": "brier", "age": "brier_by_age"}


def pinned_gauge(pinned: bool) -> Metric:
    return gauge("model_pinned", "1 if the model is pinned, so not refitted.", [], {(): pinned})


def model_gauges(model: Model) -> list[Metric]:
    scores: dict[tuple[str, ...], float] = {
        (f"{days}d", predictor): held_out[key]
        for days in HORIZONS_DAYS
        for predictor, key in _PREDICTORS.items()
        if (held_out := model.scores.get(str(days)))
    }
    as_of = model.fitted_on.as_of
    return [
        gauge(
            "model_data_timestamp_seconds",
            "The last date in the data that the model was fitted on.",
            [],
            {(): dt.datetime.fromisoformat(f"{as_of}T00:00Z").timestamp()} if as_of else {},
        ),
        gauge(
            "model_failures",
            "Failures in the data that the model was fitted on.",
            [],
            {(): model.fitted_on.failures},
        ),
        gauge(
            "model_brier_score",
            "Brier score on held-out runs, of the model and of age alone. Lower is better.",
            ["horizon", "predictor"],
            scores,
        ),
    ]
