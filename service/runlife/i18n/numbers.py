"""Numbers as people are shown them."""


def percent(probability: float) -> str:
    """Never 0% or 100%, which would claim a certainty that no model has."""
    if probability < 0.005:
        return "<1%"
    return ">99%" if probability >= 0.995 else f"{probability:.0%}"


def significant(value: float) -> str:
    """Three figures, and never an exponent for a large value.

    >>> significant(0.012345), significant(-2345.6)
    ('0.0123', '-2346')
    """
    return f"{value:.0f}" if abs(value) >= 999 else f"{value:.3g}"
