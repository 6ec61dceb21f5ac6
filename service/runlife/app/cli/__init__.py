"""The `runlife` command. Each command imports its machinery when it runs, so `--help` is quick."""

import ctypes
import gc
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

from runlife import __version__
from runlife.app.cli import commands
from runlife.app.cli.terminal import say, write_utf8
from runlife.core.discovery import modules_of
from runlife.errors import InputError, RunlifeError

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # as malloc.h numbers them

app = typer.Typer(
    help="Failure probability and run life for oil wells' electric submersible pumps.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
for _name, _module in modules_of(commands).items():
    if isinstance(_module.command, typer.Typer):
        app.add_typer(_module.command, name=_name)
    else:
        app.command(_name.replace("_", "-"))(_module.command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"runlife {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def _keep_freed_memory() -> None:
    """glibc would give each batch's arrays back to the system, and fault them in again."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):  # another C library
            for option, megabytes in ((_TRIM_THRESHOLD, 64), (_MMAP_THRESHOLD, 16)):
                ctypes.CDLL(None).mallopt(option, megabytes << 20)


def main() -> None:
    # The matrices are small, and idle BLAS threads spin on the cores that the service needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A batch makes many small objects and no cycles; collecting it as it grows costs a sixth.
    gc.set_threshold(400_000, 10, 10)
    _keep_freed_memory()
    write_utf8()
    try:
        app(prog_name="runlife")
    except RunlifeError as error:
        say(f"runlife: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # or leaving would first walk every library's objects
