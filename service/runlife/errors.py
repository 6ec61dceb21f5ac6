"""The failures that are reported to people without a traceback."""


class RunlifeError(Exception):
    """Something went wrong that the message explains. Commands exit with status 1."""


class InputError(RunlifeError, ValueError):
    """Bad input or usage. Commands exit with status 2."""


class DataWarning(UserWarning):
    """A row or a value of a table was not used, or may have been misread."""
