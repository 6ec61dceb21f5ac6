"""The peak memory and the time of the service's refit, on ten million well-days in Redis.

PYTHONPATH=tests python benchmarks/refit_memory.py [--well-days N] [--beside DIR]

A simulated fleet is stored many times over, under other names. `--beside` also runs the refit of
another checkout on the same store. The last line is JSON.
"""

import asyncio
import json
import os
import subprocess
import sys
import time
from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from runlife.app.store import codec
from runlife.app.store.connection import connect
from runlife.app.store.store import Store
from runlife.monitor.offline.fitting import remember
from runlife.simulation import simulate_fleet
from support.servers import RedisServer

PREFIX, PARTITIONS = "refit-memory", 6


async def fill(url: str, well_days: int) -> None:
    fleet = simulate_fleet(100, 1460, seed=0)
    wells = remember(fleet.telemetry, fleet.runs)
    for well in wells:
        well.latest_day = well.find_latest_day()
    async with connect(url) as redis:
        store = await Store.open(redis, PREFIX, PARTITIONS)
        for copy in range(-(-well_days // len(fleet.telemetry))):
            async with redis.pipeline(transaction=False) as pipeline:
                for well in wells:
                    name = f"{well.well_id}-{copy}"
                    runs = tuple(replace(run, well_id=name) for run in well.runs)
                    own, keys = (
                        replace(well, well_id=name, runs=runs),
                        store.partition_for(name).keys,
                    )
                    blocks = {codec.block_field(name, n): b for n, b in well.history.blocks.items()}
                    pipeline.hset(keys.heads, name, codec.encode_head(own))
                    pipeline.hset(keys.runs, name, codec.encode_runs(own))
                    pipeline.hset(keys.history, mapping=blocks)
                    pipeline.zadd(keys.risk, {name: 0})
                await pipeline.execute()


def refit_of(tree: Path, url: str) -> dict[str, object]:
    job = {"url": url, "prefix": PREFIX, "partitions": PARTITIONS, "version": ""}
    env = os.environ | {"PYTHONPATH": str(tree / "service"), "OPENBLAS_NUM_THREADS": "1"}
    command, pipe = (sys.executable, "-m", "runlife.app.worker.refit_job"), subprocess.PIPE
    started = time.perf_counter()
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=env)
    with process.stdin as asked:
        asked.write(json.dumps(job).encode())
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"the refit of {tree} failed")
    model = json.loads(output.partition(b"\n")[2])
    month = model["scores"]["30"]
    return {
        "peak_mb": round(usage.ru_maxrss / 1024),
        "cpu_seconds": round(usage.ru_utime + usage.ru_stime, 1),
        "seconds": round(time.perf_counter() - started, 1),
        "model_version": model["model_version"],
        **{key: model["fitted_on"][key] for key in ("well_days", "runs")},
        **{key: month[key] for key in ("average_precision", "calibration_error")},
    }


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--well-days", type=int, default=10_300_000, help="to store")
    parser.add_argument("--beside", type=Path, metavar="DIR")
    options = parser.parse_args()
    trees = {"this": Path(__file__).resolve().parents[1], "beside": options.beside}
    with TemporaryDirectory() as name, RedisServer(Path(name), "--appendonly", "no") as redis:
        url = redis.url
        asyncio.run(fill(url, options.well_days))
        print(json.dumps({name: refit_of(tree, url) for name, tree in trees.items() if tree}))


if __name__ == "__main__":
    main()
