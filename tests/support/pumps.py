"""An invented pump in an invented well, with physics of its own to hold the product's against."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from support.fleets import reading

RATES = (0, 30, 60, 90, 120, 150, 180, 210, 228)
HEADS = (6.6, 6.5, 6.35, 6.05, 5.5, 4.4, 3.1, 1.3, 0)
POWERS = (0.098, 0.107, 0.116, 0.126, 0.134, 0.142, 0.151, 0.16, 0.165)
CURVES = "pump_model,frequency_hz,nominal_rate_m3d,rate_m3d,head_m,power_kw\n" + "".join(
    f"Elm-120,50,120,{q},{h},{p}\n" for q, h, p in zip(RATES, HEADS, POWERS, strict=True)
)
ELM = {"pump_model": "Elm-120", "stages": 320, "rated_frequency_hz": 50, "rated_current_a": 42}
ELM |= {"pump_depth_m": 2000, "tubing_id_mm": 62, "oil_density_kgm3": 850}
ELM |= {"water_density_kgm3": 1020, "static_intake_pressure_bar": 125}
ELM |= {"min_intake_pressure_bar": 42, "max_frequency_hz": 60}
TODAY = {"frequency_hz": 50, "liquid_rate_m3d": 110, "water_cut_pct": 70, "current_a": 33}
TODAY |= {"intake_pressure_bar": 55, "wellhead_pressure_bar": 15}
_HEAD, _BAR_A_METRE = PchipInterpolator(RATES, HEADS), 969 * 9.80665 / 1e5


def true_day(hertz=50, ratio=0.95, index=110 / 70, static=125, stages=320):
    """On a smooth curve, where the product draws straight lines."""
    k = hertz / 50

    def surplus(q):
        lift = ratio * stages * k**2 * _HEAD(q / k) * _BAR_A_METRE
        return static - q / index + lift - 15 - 2000 * _BAR_A_METRE - 0.85 * (q / 110) ** 1.8

    rate = brentq(surplus, 0, 228 * k)
    current = 33 * k**2 * np.interp(rate / k, RATES, POWERS) / 0.1313
    found = {"liquid_rate_m3d": rate, "intake_pressure_bar": static - rate / index}
    return TODAY | found | {"frequency_hz": hertz, "current_a": current}


def noisy_days(truths, well="W", seed=0, test_every=1):
    rng = np.random.default_rng(seed)
    noise = {"liquid_rate_m3d": 0.02, "frequency_hz": 0}
    for day, truth in enumerate(truths):
        read = {k: float(v * rng.normal(1, noise.get(k, 0.008))) for k, v in truth.items()}
        if day % test_every:
            del read["liquid_rate_m3d"]
        yield reading(day, well, **read)
