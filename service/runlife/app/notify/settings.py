"""The `[notify]` table of the config."""

import datetime as dt
from pathlib import Path
from typing import Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    HttpUrl,
    SecretStr,
    field_validator,
    model_validator,
)

from runlife.core.secret_files import read_secret
from runlife.records.assessment_data import Severity
from runlife.tables.options import zone_named


class Credentials(BaseModel):
    """What a receiver asks for: a bearer token, or a name and password."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    token: SecretStr | None = None
    token_file: Path | None = None
    username: str | None = Field(None, pattern="^[^:]+$")
    password: SecretStr | None = None
    password_file: Path | None = None

    @model_validator(mode="after")
    def _is_one_way(self) -> Self:
        secrets = (self.token, self.token_file, self.password, self.password_file)
        if sum(map(bool, secrets)) > 1:
            raise ValueError("give only one of token, token_file, password and password_file")
        if bool(self.username) != bool(self.password or self.password_file):
            raise ValueError("username goes with password or password_file")
        return self


class Recipient(BaseModel):
    """A `[[notify.people]]` table: who is told, and of what."""

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    name: str = Field("", max_length=128)  # for the console, which never shows the URL
    url: SecretStr | None = None
    url_file: Path | None = None
    severity: Severity = "critical"  # the least that is sent
    labels: dict[str, str] = {}
    after_minutes: float = Field(0, ge=0, le=7 * 1440)  # if nobody has acknowledged by then
    digest_at: dt.time | None = None
    timezone: str | None = None  # of `digest_at`, if not the server's
    language: Literal["en", "ru"] = "en"

    @field_validator("digest_at", mode="before")
    @classmethod
    def _is_a_time(cls, given: object) -> object:
        if isinstance(given, int | float):
            raise ValueError('should be a time of day, such as "06:30"')
        return given.zfill(5) if isinstance(given, str) else given

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str | None) -> str | None:
        if name:
            zone_named(name)
        return name

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if bool(self.url) == bool(self.url_file):
            raise ValueError("give either url or url_file")
        return self

    def address(self) -> str:
        """Raises InputError."""
        return read_secret(self.url, self.url_file) or ""


class NotifySettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    alertmanagers: tuple[HttpUrl, ...] = ()  # every member of a cluster
    alertmanager_auth: Credentials = Credentials()
    webhook: HttpUrl | None = None
    webhook_auth: Credentials = Credentials()
    webhook_secret: SecretStr | None = None
    webhook_secret_file: Path | None = None
    people: tuple[Recipient, ...] = ()
    proxy: HttpUrl | None = None
    no_proxy: tuple[str, ...] = ()  # hosts, and their subdomains, that are reached directly
    ca_file: Path | None = None  # trusted as well as the system's authorities
    current_days: int = Field(7, ge=0)
    hold_s: float = Field(5, ge=0)
    resend_s: float = Field(60, gt=0)
    expire_s: float = Field(86_400, gt=0)
    longest_retry_s: float = Field(60, gt=0)
    lease_s: float = Field(12, ge=2)  # longer than a receiver may take to answer
    outage_s: float = Field(60, ge=0)

    @model_validator(mode="after")
    def _can_sign(self) -> Self:
        if self.webhook and not (self.webhook_secret or self.webhook_secret_file):
            raise ValueError("a webhook needs webhook_secret or webhook_secret_file")
        return self

    @model_validator(mode="after")
    def _signs_in_once(self) -> Self:
        given = [(url, self.alertmanager_auth) for url in self.alertmanagers]
        for url, credentials in [*given, (self.webhook, self.webhook_auth)]:
            if url and url.username and credentials != Credentials():
                raise ValueError("give a receiver's credentials in its URL or in a table, not both")
        return self
