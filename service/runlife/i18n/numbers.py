"""Numbers as people are shown them."""


def percent(probability: float) -> str:
    """Never 0% or 100%, which would claim a certainty that no model has."""
    if probability < 0.005:
        return "<1%"
    return ">99%" if probability >= 0.995 else f"{probability:.0%}"
