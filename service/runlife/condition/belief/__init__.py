"""Which readings to believe, and whether the pump runs at all."""
