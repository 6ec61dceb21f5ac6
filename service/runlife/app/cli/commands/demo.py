from typing import Annotated, Any

from typer import Option

from runlife.app.cli.terminal import progress_bar, say, start_logging


def command(
    port: Annotated[int, Option(min=0, max=65535, help="0 takes a free one.")] = 8350,
    wells: Annotated[int, Option(min=1, max=2000, help="The size of the fleet.")] = 60,
    day_seconds: Annotated[float, Option(min=0.01, help="How long a new day takes.")] = 2.0,
    seed: Annotated[int, Option(min=0, help="Another number gives another fleet.")] = 0,
    redis: Annotated[
        str | None, Option(metavar="URL", help="Use this Redis, under keys of the demo's own.")
    ] = None,
) -> None:
    """Run the whole service on a simulated fleet. Nothing is kept afterwards."""
    import asyncio
    import datetime as dt
    from pathlib import Path
    from tempfile import TemporaryDirectory
    from uuid import uuid4

    from pydantic import SecretStr

    from runlife.app import server
    from runlife.app.cli.stores import on_store
    from runlife.app.demo import COSTS, HISTORY_DAYS, DemoFeed
    from runlife.app.settings import Settings
    from runlife.app.store.backup import erase
    from runlife.app.worker.base import Worker
    from runlife.monitor import AlertRules

    start_logging("warning")
    say(f"Simulating {wells} wells and loading {HISTORY_DAYS} days of their history.")
    feed = DemoFeed(wells, seed, day_seconds, dt.date.today())

    async def load_history(worker: Worker) -> None:
        with progress_bar("Loading history, then fitting", HISTORY_DAYS) as bar:
            await feed.load_history(worker, bar.move_to)

    def announce(url: str) -> None:
        say(f"runlife is at {url} with a simulated fleet; Ctrl-C stops it")

    rules = AlertRules(console_url=f"http://127.0.0.1:{port}")
    own_keys: dict[str, Any] = {}
    if redis:
        own_keys = {"redis": SecretStr(redis), "prefix": f"runlife-demo-{uuid4().hex[:8]}"}
    with TemporaryDirectory(prefix="runlife-demo-") as folder:
        # Built without the environment: simulated wells must never reach a real Kafka or Redis.
        settings = Settings.model_construct(
            port=port,
            data_dir=Path(folder),
            alerts=rules,
            costs=COSTS,
            refit_interval_s=60,
            **own_keys,
        )
        try:
            asyncio.run(
                server.serve(settings, announce, load_history, feed.send_new_days, simulated=True)
            )
        finally:
            if own_keys:
                on_store(erase, False, None, **own_keys)
