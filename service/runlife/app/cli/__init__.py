"""The `runlife` command. Each command imports its machinery when it runs, so `--help` is quick."""

import gc
import os
import sys
from typing import Annotated

import typer

from runlife import __version__
from runlife.app.cli import commands
from runlife.app.cli.terminal import say, write_utf8
from runlife.core.discovery import modules_of
from runlife.errors import InputError, RunlifeError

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


def main() -> None:
    # The matrices are small, and idle BLAS threads spin on the cores that the service needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A batch makes many small objects and no cycles; collecting it as it grows costs a sixth.
    gc.set_threshold(100_000, 10, 10)
    write_utf8()
    try:
        app(prog_name="runlife")
    except RunlifeError as error:
        say(f"runlife: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # or leaving would first walk every library's objects
