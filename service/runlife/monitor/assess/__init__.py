"""A day's second and third steps: decide what to believe, and assess it."""
