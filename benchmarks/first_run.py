"""The tutorial's forecast, the first and the second time after `pip install .`.

It is given no folder that could keep compiled code. The last line is JSON.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import cost_of

ROOT = Path(__file__).parents[1].resolve()
FIELD = ROOT / "examples/field"

if __name__ == "__main__":
    with TemporaryDirectory() as name:
        programs, started = Path(name, "bin"), time.perf_counter()
        subprocess.run([sys.executable, "-m", "venv", name], check=True)
        subprocess.run(
            [programs / "pip", "install", "--quiet", ROOT],
            check=True,
            env=os.environ | {"PYTHONPATH": ""},
        )
        install_s = time.perf_counter() - started
        nowhere = {"PATH": str(programs), "HOME": os.devnull, "NUMBA_CACHE_DIR": f"{os.devnull}/no"}
        command = [programs / "runlife", "forecast", "--as-of", "2025-06-30"]
        command += ["--runs", FIELD / "runs.csv", "--telemetry", FIELD / "daily.csv"]
        first, second = (cost_of(*command, env=nowhere).seconds for _ in range(2))
        # The second run must not be slow for the same reason as the first.
        cached = nowhere | {"NUMBA_CACHE_DIR": f"{name}/cache"}
        _, warm = (cost_of(*command, env=cached).seconds for _ in range(2))
    seconds = {"install": install_s, "first": first, "second": second, "with_a_cache": warm}
    print(json.dumps({key: round(value, 1) for key, value in seconds.items()}))
