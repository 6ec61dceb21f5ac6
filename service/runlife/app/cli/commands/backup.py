from pathlib import Path
from typing import Annotated

from typer import Option

from runlife.app.cli.inputs import ConfigFile
from runlife.app.cli.stores import DataDir, Prefix, RedisUrl, on_store
from runlife.app.cli.terminal import progress_bar


def command(
    out: Annotated[Path, Option(metavar="FILE", help="Where to save the backup.")],
    data_dir: DataDir = None,
    redis: RedisUrl = None,
    prefix: Prefix = None,
    config: ConfigFile = None,
) -> None:
    """Save all that the service has stored to one file. The service may be running."""
    from functools import partial

    from runlife.app.store.backup import back_up

    with progress_bar("Backing up"):
        work = partial(back_up, path=out)
        on_store(work, True, config, data_dir=data_dir, redis=redis, prefix=prefix)
    print(f"Saved {out}")
