"""The `[pumps]` table of the config."""

from functools import cached_property
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from runlife.pump.curves import NO_CATALOGUE, Catalogue
from runlife.tables.pump_curves import read_catalogue


class PumpSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    catalogue: Path | None = None

    @cached_property
    def curves(self) -> Catalogue:
        """Raises InputError."""
        return read_catalogue(self.catalogue) if self.catalogue else NO_CATALOGUE
