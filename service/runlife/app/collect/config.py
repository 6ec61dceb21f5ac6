"""The collector's own config. It runs beside the SCADA system, often far from the service."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, SecretStr, ValidationError, field_validator, model_validator

from runlife.app.live.settings import ReadingsSettings
from runlife.app.settings import _read_config
from runlife.app.settings.security import KafkaSecurity, _Security
from runlife.core.secret_files import read_secret
from runlife.errors import InputError

WELL = "{well}"


class _Source(_Security):
    names: dict[str, Annotated[str, Field(min_length=1, max_length=200)]] = Field(
        {}
    )  # tags to rename


class OpcUaSource(_Source):
    url: str = Field(pattern=r"^opc\.tcp://[^@\s]+$")
    nodes: tuple[str, ...] = ("i=85",)  # every variable below these; this one is Objects
    sampling_s: float = Field(10, ge=0)
    policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = (
        "Basic256Sha256"
    )
    server_cert_file: Path | None = None

    @model_validator(mode="after")
    def _knows_its_server(self) -> Self:
        files = self.cert_file, self.key_file, self.server_cert_file
        if self.ca_file or any(files) != all(files):
            raise ValueError(
                "encryption needs cert_file, key_file and server_cert_file, and no ca_file"
            )
        for file in filter(None, files):
            if not file.is_file():
                raise ValueError(f"there is no file {file}")
        return self

    @property
    def name(self) -> str:
        return self.url


class MqttSource(_Source):
    host: str = Field(pattern=r"^[\w.:-]+$")
    port: int | None = Field(None, ge=1, le=65535)  # 1883, or 8883 with TLS
    tls: bool = False
    topics: tuple[str, ...] = Field(("spBv1.0/#",), min_length=1)
    client_id: str | None = None  # else one is made, and kept in the spool

    @field_validator("topics")
    @classmethod
    def _are_filters(cls, topics: tuple[str, ...]) -> tuple[str, ...]:
        for topic in topics:
            levels = topic.replace(WELL, "+").split("/")
            is_mixed = any(len(level) > 1 and {*level} & {"+", "#"} for level in levels)
            if not topic or is_mixed or "#" in levels[:-1]:
                raise ValueError(f"{topic!r} should be a filter such as wells/{WELL}/#")
        return topics

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.ca_file or self.cert_file) and not self.tls:
            raise ValueError("ca_file and cert_file need tls = true")
        if (self.password or self.password_file) and not self.username:
            raise ValueError("a password needs a username")
        return self

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.tls else 1883)

    @property
    def name(self) -> str:
        return "mqtt://{}:{}".format(*self.address)


class CollectConfig(BaseModel, frozen=True, extra="forbid"):
    url: str | None = Field(None, pattern=r"^https?://[^@\s]+$")
    token: SecretStr | None = None
    token_file: Path | None = None
    ca_file: Path | None = None  # for a service behind HTTPS
    kafka: str | None = None
    kafka_security: KafkaSecurity = KafkaSecurity()
    prefix: str | None = None
    spool_file: Path = Path("runlife-spool.db")
    spool_mb: float = Field(512, ge=0.25)
    repeat_minutes: float = Field(10, ge=0)  # for a value that stands; 0 never repeats one
    opcua: tuple[OpcUaSource, ...] = ()
    mqtt: tuple[MqttSource, ...] = ()
    readings: ReadingsSettings = ReadingsSettings()  # as the service has it

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if not (self.opcua or self.mqtt):
            raise ValueError("name a source, in an [[opcua]] or an [[mqtt]] table")
        return self

    def secrets(self) -> list[str]:
        """What no log may show. Raises InputError."""
        accounts = (*self.opcua, *self.mqtt, self.kafka_security)
        found = read_secret(self.token, self.token_file), *(e.read_password() for e in accounts)
        return [secret for secret in found if secret]


def load_config(path: Path) -> CollectConfig:
    """Paths are relative to the file. Raises InputError."""
    table: dict[str, Any] = {"spool_file": path.parent / "runlife-spool.db"} | _read_config(path)
    for kind, module in (("opcua", "asyncua"), ("mqtt", "paho")):
        given = table.get(kind, [])
        if given and not find_spec(module):
            raise InputError(f"[[{kind}]] needs an extra: pip install 'runlife[{kind}]'")
        table[kind] = [
            {k: path.parent / str(v) if k.endswith("_file") else v for k, v in each.items()}
            if isinstance(each, dict)
            else each
            for each in (given if isinstance(given, list) else [given])
        ]
    try:
        return CollectConfig.model_validate(table)
    except ValidationError as error:
        fault = error.errors()[0]
    key = ".".join(str(each + 1 if isinstance(each, int) else each) for each in fault["loc"])
    reason = "no such setting" if fault["type"] == "extra_forbidden" else fault["msg"]
    reason = reason.removeprefix("Value error, ").removeprefix("Input ")
    raise InputError(": ".join(part for part in (str(path), key, reason) if part))
