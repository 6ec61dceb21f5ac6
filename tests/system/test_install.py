import os
import subprocess
import sys
import zipfile

import pytest

from support.servers import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(*folder.glob("*.whl")) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def python(*arguments, path, cache, cwd=None):
    variables = {
        "PYTHONPATH": str(path),
        "NUMBA_CACHE_DIR": str(cache),
        "XDG_CACHE_HOME": "/dev/null",
    }
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(
        command, env=os.environ | variables, cwd=cwd, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_holds_every_file_of_the_package(installed):
    source = ROOT / "service"
    files = [
        path.relative_to(source)
        for path in source.rglob("*")
        if path.is_file() and path.parent.name not in ("__pycache__", "compiled")
    ]
    assert len(files) > 500
    assert [path for path in files if not (installed / path).is_file()] == []


def test_the_first_forecast_after_installing_compiles_nothing(installed, tmp_path):
    where = {"path": installed, "cache": tmp_path, "cwd": ROOT / "examples/field"}
    assert str(installed) in python("-c", "import runlife; print(runlife.__file__)", **where)
    files = "--runs", "runs.csv", "--telemetry", "daily.csv", "--as-of", "2025-06-30"
    assert "The pump is dragging" in python("-m", "runlife", "forecast", *files, **where)
    assert list(tmp_path.iterdir()) == []


def test_a_kernel_is_kept_until_a_constant_in_another_file_changes(tmp_path):
    (tmp_path / "loops.py").write_text(
        "from limits import MOST\n"
        "from runlife.core.kernels import kernel, kernel_part\n"
        "part = kernel_part(lambda n: n + MOST)\n"
        "@kernel\n"
        "def whole(n): return part(n)\n"
        "print(whole(1), sum(whole.stats.cache_hits.values()))\n"
    )

    def run(most, cache=tmp_path / "cache"):
        (tmp_path / "limits.py").write_text(f"MOST = {most}")
        return python("-B", tmp_path / "loops.py", path=ROOT / "service", cache=cache).split()

    assert [run(1), run(1), run(2)] == [["2", "0"], ["2", "1"], ["3", "0"]]
    assert run(2, cache="/dev/null/unwritable") == ["3", "0"]
