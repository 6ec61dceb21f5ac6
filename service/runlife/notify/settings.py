"""The `[notify]` table of the config."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, HttpUrl, SecretStr, model_validator


class NotifySettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    alertmanagers: tuple[HttpUrl, ...] = ()  # every member of a cluster
    webhook: HttpUrl | None = None
    webhook_secret: SecretStr | None = None
    webhook_secret_file: Path | None = None
    current_days: int = Field(7, ge=0)
    hold_s: float = Field(5, ge=0)
    resend_s: float = Field(60, gt=0)
    longest_retry_s: float = Field(60, gt=0)

    @model_validator(mode="after")
    def _can_sign(self) -> Self:
        if self.webhook and not (self.webhook_secret or self.webhook_secret_file):
            raise ValueError("a webhook needs webhook_secret or webhook_secret_file")
        return self
