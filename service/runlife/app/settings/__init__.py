"""The service's settings: an option, else a RUNLIFE_* variable, else the TOML config."""

import datetime as dt
import ipaddress
import os
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import quote, unquote, urlsplit

from pydantic import BaseModel, Field, SecretStr, ValidationError, model_validator
from pydantic_settings import (
    BaseSettings,
    InitSettingsSource,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
)

from runlife.app.live.settings import ReadingsSettings
from runlife.app.metrics.settings import MetricsSettings
from runlife.app.notify.settings import NotifySettings
from runlife.app.settings.pumps import PumpSettings
from runlife.app.settings.security import KafkaSecurity, RedisSecurity
from runlife.app.settings.topics import TopicSettings
from runlife.core.secret_files import read_secret
from runlife.economics import Costs
from runlife.errors import InputError
from runlife.monitor.alerts.settings import AlertRules

_PATH_KEYS = ("data_dir", "model", "cause_map", "catalogue")  # and every key that ends in _file


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="RUNLIFE_", env_nested_delimiter="__", env_ignore_empty=True, frozen=True
    )

    host: str = "127.0.0.1"
    port: int = Field(8350, ge=0, le=65535)
    allow_unauthenticated: bool = False
    tokens_file: Path | None = None  # the tokens that the service accepts
    token: SecretStr | None = None  # the one that `load` and `feed` send
    token_secret_file: Path | None = None
    allowed_hosts: tuple[str, ...] = ()
    data_dir: Path = Path("runlife-data")
    kafka: str | None = Field(None, pattern=r"^[^\s,/]+(, ?[^\s,/]+)*$")
    kafka_security: KafkaSecurity = KafkaSecurity()
    kafka_topics: TopicSettings = TopicSettings()
    redis: SecretStr | None = None
    redis_security: RedisSecurity = RedisSecurity()
    model: Path | None = None
    prefix: str = Field("runlife", pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$")
    partitions: int = Field(6, ge=1, le=1024)
    batch_records: int = Field(6000, ge=1)
    cached_wells: int = Field(100_000, ge=0)
    session_timeout_s: float = Field(10, gt=0)
    refit_interval_s: float = Field(15, gt=0)
    max_days_ahead: int = Field(7, ge=1)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["text", "json"] = "text"
    cause_map: Path | None = None
    log_opens: dt.date | None = None  # the run log lacks the runs that ended before it
    units: Literal["metric", "oilfield"] = "metric"  # on the pages; the API keeps its own
    metrics: MetricsSettings = MetricsSettings()
    notify: NotifySettings = NotifySettings()
    readings: ReadingsSettings = ReadingsSettings()
    alerts: AlertRules = AlertRules()
    costs: Costs = Costs()
    pumps: PumpSettings = PumpSettings()

    @model_validator(mode="after")
    def _is_not_open_by_mistake(self) -> Self:
        if not (is_loopback(self.host) or self.tokens_file or self.allow_unauthenticated):
            raise ValueError(
                f"binding {self.host} lets anyone who can reach it read and write; "
                "give --tokens-file, or pass --allow-unauthenticated if that is meant"
            )
        return self

    @model_validator(mode="after")
    def _rules_carry_the_curves(self) -> Self:
        if self.pumps.catalogue:
            rules = self.alerts.model_copy()
            vars(rules)["catalogue"], vars(self)["alerts"] = self.pumps.curves, rules
        return self

    def redis_url(self) -> str | None:
        """With the password and the TLS options in it. Raises InputError."""
        return self.redis_security.applied_to(self.redis.get_secret_value()) if self.redis else None

    def read_token(self) -> str | None:
        return read_secret(self.token, self.token_secret_file)

    def secrets(self) -> list[str]:
        """What no log may show. Raises InputError."""
        in_url = urlsplit(self.redis_url() or "").password or ""
        found = [
            unquote(in_url),
            *(each.address() for each in self.notify.people),
            self.kafka_security.read_password(),
            self.redis_security.read_sentinel_password(),
            self.read_token(),
            self.readings.registry_password(),
            read_secret(self.notify.webhook_secret, self.notify.webhook_secret_file),
            unquote(self.notify.proxy.password or "") if self.notify.proxy else None,
        ]
        for each in (self.notify.alertmanager_auth, self.notify.webhook_auth):
            found += (
                read_secret(each.token, each.token_file),
                read_secret(each.password, each.password_file),
            )
        return [form for secret in found if secret for form in (secret, quote(secret, ""))]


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
    return _with_paths({key.replace("-", "_"): value for key, value in table.items()}, path.parent)


def _with_paths(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Paths in the config are relative to it."""
    found = dict(table)
    for key, value in table.items():
        if isinstance(value, dict):
            found[key] = _with_paths(value, folder)
        elif isinstance(value, str) and (key in _PATH_KEYS or key.endswith("_file")):
            found[key] = folder / value
    return found


def _known_keys(model: type[BaseModel]) -> list[str]:
    keys = list(model.model_fields)
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            keys += [f"{name}.{key}" for key in _known_keys(type(field.default))]
    return keys


def _explain(error: ValidationError, config: Path | None) -> str:
    """Never with the value, which may be a password."""
    details = error.errors()[0]
    key = ".".join(map(str, details["loc"]))
    reason = details["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if details["type"] == "extra_forbidden":
        nearest = get_close_matches(key, _known_keys(Settings), 1)
        reason = "no such setting" + (f"; did you mean {nearest[0]}?" if nearest else "")
    return ": ".join(part for part in (str(config or ""), key, reason) if part)
