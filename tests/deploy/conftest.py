from importlib import metadata

import pytest

from support.waiting import missing


@pytest.fixture
def installed():
    """Gives the distribution of that name."""

    def find(name):
        return next(iter(metadata.distributions(name=name)), None) or missing(f"needs {name}")

    return find
