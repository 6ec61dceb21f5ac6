"""The `[readings]` table of the config."""

from fnmatch import fnmatchcase
from typing import Annotated, Self

from pydantic import Field, SecretStr, field_validator, model_validator

from runlife.app.live.avro import url_parts
from runlife.errors import InputError
from runlife.monitor.apply.intraday import MOST_LATE_DAYS
from runlife.tables.columns.header import column_named
from runlife.tables.folding.calendar import Calendar
from runlife.tables.options import FileMap, zone_named


class ReadingsSettings(FileMap):
    """The keys of a file's map, and what only a stream needs."""

    late_days: int = Field(35, ge=1, le=MOST_LATE_DAYS)
    timezones: dict[str, str] = Field({})  # by well, or by a pattern such as "N-*"
    topics: tuple[Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,249}$")], ...] = ()
    schema_registry: SecretStr | None = None  # a URL, which may hold a user and a password

    @field_validator("timezones")
    @classmethod
    def _known_zones(cls, zones: dict[str, str]) -> dict[str, str]:
        for name in zones.values():
            zone_named(name)
        return zones

    @field_validator("schema_registry")
    @classmethod
    def _is_a_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("http://", "https://")):
            raise ValueError("should be a URL such as http://127.0.0.1:8081")
        return url

    @model_validator(mode="after")
    def _units_are_known(self) -> Self:
        """At the start, and not when the tag first comes."""
        try:
            for each in self.columns.values():
                column_named(0, each.column, "telemetry", self)
        except InputError as error:
            raise ValueError(str(error)) from None
        return self

    def registry_password(self) -> str:
        url = self.schema_registry.get_secret_value() if self.schema_registry else ""
        return url_parts(url)[2]

    def calendar_of(self, well_id: str) -> Calendar:
        own = (zone for wells, zone in self.timezones.items() if fnmatchcase(well_id, wells))
        return Calendar.of(self.timezones.get(well_id) or next(own, self.timezone), self.day_start)
