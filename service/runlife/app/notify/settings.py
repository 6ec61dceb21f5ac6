"""The `[notify]` table of the config."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, HttpUrl, SecretStr, model_validator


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


class NotifySettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    alertmanagers: tuple[HttpUrl, ...] = ()  # every member of a cluster
    alertmanager_auth: Credentials = Credentials()
    webhook: HttpUrl | None = None
    webhook_auth: Credentials = Credentials()
    webhook_secret: SecretStr | None = None
    webhook_secret_file: Path | None = None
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
