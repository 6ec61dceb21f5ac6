"""The service's settings: an option, else a RUNLIFE_* variable, else the TOML config."""

import ipaddress
import os
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError, model_validator
from pydantic_settings import (
    BaseSettings,
    InitSettingsSource,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
)

from runlife.errors import InputError
from runlife.monitor.rules import AlertRules
from runlife.notify.settings import NotifySettings

_PATH_KEYS = ("data_dir", "model", "cause_map", "tokens_file")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="RUNLIFE_", env_nested_delimiter="__", env_ignore_empty=True, frozen=True
    )

    host: str = "127.0.0.1"
    port: int = Field(8350, ge=0, le=65535)
    allow_unauthenticated: bool = False
    tokens_file: Path | None = None  # the tokens that the service accepts
    token: SecretStr | None = None  # the one that `load` and `feed` send
    allowed_hosts: tuple[str, ...] = ()
    data_dir: Path = Path("runlife-data")
    kafka: str | None = Field(None, pattern=r"^[^\s,/]+(, ?[^\s,/]+)*$")
    redis: SecretStr | None = None
    model: Path | None = None
    prefix: str = Field("runlife", pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$")
    partitions: int = Field(6, ge=1, le=1024)
    batch_records: int = Field(2000, ge=1)
    cached_wells: int = Field(100_000, ge=0)
    session_timeout_s: float = Field(10, gt=0)
    refit_interval_s: float = Field(15, gt=0)
    max_days_ahead: int = Field(7, ge=1)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    cause_map: Path | None = None
    notify: NotifySettings = NotifySettings()
    alerts: AlertRules = AlertRules()

    @model_validator(mode="after")
    def _is_not_open_by_mistake(self) -> Self:
        if not (is_loopback(self.host) or self.tokens_file or self.allow_unauthenticated):
            raise ValueError(
                f"binding {self.host} lets anyone who can reach it read and write; "
                "give --tokens-file, or pass --allow-unauthenticated if that is meant"
            )
        return self


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def load_settings(config: Path | None = None, **options: Any) -> Settings:
    """Options that are None were not given. Raises InputError."""
    config = config or (Path(named) if (named := os.environ.get("RUNLIFE_CONFIG")) else None)
    from_file = _read_config(config) if config else {}

    class Configured(Settings):
        @classmethod
        def settings_customise_sources(
            cls,
            settings_cls: type[BaseSettings],
            init_settings: PydanticBaseSettingsSource,
            env_settings: PydanticBaseSettingsSource,
            dotenv_settings: PydanticBaseSettingsSource,
            file_secret_settings: PydanticBaseSettingsSource,
        ) -> tuple[PydanticBaseSettingsSource, ...]:
            return init_settings, env_settings, InitSettingsSource(settings_cls, from_file)

    try:
        return Configured(**{key: value for key, value in options.items() if value is not None})
    except SettingsError as error:
        raise InputError(str(error)) from None
    except ValidationError as error:
        raise InputError(_explain(error, config)) from None


def _read_config(path: Path) -> dict[str, Any]:
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML in UTF-8: {error}") from None
    table = {key.replace("-", "_"): value for key, value in table.items()}
    for key in _PATH_KEYS:
        if isinstance(table.get(key), str):
            table[key] = path.parent / table[key]
    return table


def _explain(error: ValidationError, config: Path | None) -> str:
    """Never with the value, which may be a password."""
    details = error.errors()[0]
    key = ".".join(map(str, details["loc"]))
    reason = details["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if details["type"] == "extra_forbidden":
        known = [*Settings.model_fields, *(f"alerts.{name}" for name in AlertRules.model_fields)]
        nearest = get_close_matches(key, known, 1)
        reason = "no such setting" + (f"; did you mean {nearest[0]}?" if nearest else "")
    return ": ".join(part for part in (str(config or ""), key, reason) if part)
