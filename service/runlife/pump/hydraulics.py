"""The pressures in a well. Each function takes numbers or arrays, and passes NaN through."""

from typing import Any, TypeAlias

import numpy as np

Values: TypeAlias = Any  # a number, or an array of them

G = 9.80665
PA_IN_BAR = 1e5
DAY_S = 86_400
# Those of a light, wet crude in steel tubing. Friction is seldom over 2% of the head.
VISCOSITY_CP, ROUGHNESS_MM = 2.0, 0.045


def mixture_density(water_cut_pct: Values, oil_kgm3: Values, water_kgm3: Values) -> Values:
    """The liquid's density in kg/m³: ρ_oil·(1 − cut) + ρ_water·cut.

    Args:
        water_cut_pct: By volume.
        oil_kgm3: The oil's density.
        water_kgm3: The water's.

    Example:
        >>> mixture_density(70, 850, 1020)
        969.0
    """
    return oil_kgm3 + (water_kgm3 - oil_kgm3) * water_cut_pct / 100


def column_bar(height_m: Values, density_kgm3: Values) -> Values:
    """The pressure under a column of liquid, in bar: ρ·g·h.

    Args:
        height_m: True vertical.
        density_kgm3: The liquid's.

    Example:
        >>> round(column_bar(2000, 969), 1)
        190.1
    """
    return density_kgm3 * G * height_m / PA_IN_BAR


def friction_bar(
    rate_m3d: Values,
    length_m: Values,
    bore_mm: Values,
    density_kgm3: Values,
    viscosity_cp: Values = VISCOSITY_CP,
    roughness_mm: Values = ROUGHNESS_MM,
) -> Values:
    """The tubing's friction in bar, by Darcy–Weisbach with Churchill's factor for every regime.

    Args:
        rate_m3d: Of liquid, with no free gas.
        length_m: The tubing's.
        bore_mm: Its inner diameter.
        density_kgm3: The liquid's.
        viscosity_cp: The liquid's.
        roughness_mm: The wall's.

    Example:
        >>> round(float(friction_bar(110, 2000, 62, 969)), 2)
        0.85
    """
    bore = bore_mm / 1000
    speed = np.maximum(rate_m3d, 1e-6) / DAY_S / (np.pi * bore**2 / 4)
    reynolds = density_kgm3 * speed * bore / (viscosity_cp / 1000)
    rough = (2.457 * np.log((7 / reynolds) ** 0.9 + 0.27 * roughness_mm / bore_mm)) ** 16
    factor = 8 * ((8 / reynolds) ** 12 + (rough + (37_530 / reynolds) ** 16) ** -1.5) ** (1 / 12)
    return factor * length_m / bore * density_kgm3 * speed**2 / 2 / PA_IN_BAR


def inflow_share(intake_bar: Values, static_bar: Values, bubble_point_bar: Values = 0) -> Values:
    """The inflow over the productivity index, in bar. It follows Vogel below the bubble point.

    Args:
        intake_bar: While the well flows.
        static_bar: At the intake, with the well at rest.
        bubble_point_bar: 0 for a straight line throughout.

    Example:
        >>> float(inflow_share(55, 125))
        70.0
    """
    bubble = np.clip(bubble_point_bar, 1e-9, static_bar)
    below = np.clip(intake_bar / bubble, 0, 1)
    vogel = bubble / 1.8 * (1 - 0.2 * below - 0.8 * below**2)
    return static_bar - np.maximum(intake_bar, bubble) + vogel * (below < 1)


def hydraulic_kw(rate_m3d: Values, head_m: Values, density_kgm3: Values) -> Values:
    return density_kgm3 * G * head_m * rate_m3d / DAY_S / 1000
