"""A day's fourth step: hold it against the rules."""
