import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

import typer

from runlife.app.cli.calculators import AsJson
from runlife.app.cli.service import DEFAULT_URL, Url, ask

if TYPE_CHECKING:
    from runlife.app.store.models import StoredModels

command = typer.Typer(help="List, pin and roll back a service's models.", no_args_is_help=True)
Version = Annotated[str, typer.Argument(help="As `runlife models list` shows it.")]


@command.command("list")
def list_versions(url: Url = DEFAULT_URL, as_json: AsJson = False) -> None:
    """The stored versions, the newest first."""
    listing = ask(url, "models")
    print(json.dumps(listing, indent=2) if as_json else f"{_table(listing)}\n{_state(listing)}")


@command.command()
def pin(version: Version, url: Url = DEFAULT_URL) -> None:
    """Put a version into service, and stop refits until `unpin`."""
    print(_state(ask(url, f"models/{quote(version, safe='')}/pin", {})))


@command.command()
def unpin(url: Url = DEFAULT_URL) -> None:
    """Let refits replace the model again."""
    print(_state(ask(url, "models/unpin", {})))


@command.command()
def rollback(url: Url = DEFAULT_URL) -> None:
    """Go back to the version before the one in service, and pin it."""
    print(_state(ask(url, "models/rollback", {})))


@command.command()
def save(
    version: Version,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to save the model.")],
    url: Url = DEFAULT_URL,
) -> None:
    """Save a version as a file, for `--model`."""
    from runlife.risk import Model

    Model.from_json(json.dumps(ask(url, f"models/{quote(version, safe='')}"))).save(out)
    print(f"Saved model {version} to {out}")


def _table(listing: "StoredModels") -> str:
    from runlife.reports.table import text_table

    header = ["Version", "Status", "Fitted", "Data to", "Runs", "Failures", "Brier", "By age"]
    rows = [
        [
            *(each["model_version"], each["status"], each["fitted_at"]),
            *(str(each["fitted_on"][key]) for key in ("as_of", "runs", "failures")),
            *("–" if x is None else f"{x:.4f}" for x in (each["brier"], each["brier_by_age"])),
        ]
        for each in listing["models"]
    ]
    return text_table(header, rows, 4) if rows else "No model has been fitted yet."


def _state(listing: "StoredModels") -> str:
    pinned = " It is pinned, and refits are off." if listing["pinned"] else ""
    last = listing["last_refit"]
    failed = f" The last refit failed: {last['reason']}" if last and "reason" in last else ""
    return f"Model {listing['serving']} is in service.{pinned}{failed}"
