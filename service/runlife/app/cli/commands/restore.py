from pathlib import Path
from typing import Annotated

from typer import Argument

from runlife.app.cli.inputs import ConfigFile
from runlife.app.cli.stores import DataDir, Prefix, RedisUrl, on_store
from runlife.app.cli.terminal import progress_bar


def command(
    file: Annotated[Path, Argument(help="A file that `runlife backup` wrote.")],
    data_dir: DataDir = None,
    redis: RedisUrl = None,
    prefix: Prefix = None,
    config: ConfigFile = None,
) -> None:
    """Fill an empty store from a backup. Stop the service first."""
    from functools import partial

    from runlife.app.store.backup import restore

    with progress_bar("Restoring"):
        work = partial(restore, path=file)
        on_store(work, False, config, data_dir=data_dir, redis=redis, prefix=prefix)
    print(f"Restored {file}")
