import pytest

from runlife.tables import read_catalogue
from support.pumps import CURVES


@pytest.fixture(scope="session")
def curves_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("pumps") / "curves.csv"
    path.write_text(CURVES)
    return path


@pytest.fixture(scope="session")
def catalogue(curves_file):
    return read_catalogue(curves_file)
