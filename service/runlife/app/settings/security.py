"""How to reach a secured Kafka and Redis: the `[kafka_security]` and `[redis_security]` tables."""

import ssl
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from pydantic import BaseModel, BeforeValidator, ConfigDict, HttpUrl, SecretStr, model_validator

from runlife.core.secret_files import read_secret
from runlife.errors import InputError

Mechanism = Annotated[
    Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER", "GSSAPI"],
    BeforeValidator(lambda name: name.upper() if isinstance(name, str) else name),
]


class _Security(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    ca_file: Path | None = None  # without it, the system's authorities
    cert_file: Path | None = None  # for a server that asks its clients for a certificate
    key_file: Path | None = None
    username: str | None = None
    password: SecretStr | None = None
    password_file: Path | None = None

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        if self.password and self.password_file:
            raise ValueError("give password or password_file, not both")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self

    def read_password(self) -> str | None:
        return read_secret(self.password, self.password_file)

    def tls_context(self) -> ssl.SSLContext:
        """It checks the server's certificate and name. Raises InputError."""
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise InputError(f"{self.ca_file}: no PEM certificate: {error.strerror}") from None
        if self.cert_file:
            try:
                # With no password given, OpenSSL would ask the terminal for an encrypted key's.
                context.load_cert_chain(self.cert_file, self.key_file, password="")
            except OSError as error:
                files = " and ".join(str(each) for each in (self.cert_file, self.key_file) if each)
                raise InputError(
                    f"{files}: no PEM certificate with its unencrypted key: {error.strerror}"
                ) from None
        return context


class KafkaSecurity(_Security):
    tls: bool = False
    sasl_mechanism: Mechanism | None = None
    # OAUTHBEARER: a file that holds the token, or where username and password are changed for one.
    token_file: Path | None = None
    token_url: HttpUrl | None = None
    scope: str | None = None
    extensions: dict[str, str] = {}
    kerberos_service: str = "kafka"

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.ca_file or self.cert_file) and not self.tls:
            raise ValueError("ca_file and cert_file need tls = true")
        account = (self.username, self.password or self.password_file)
        if self.sasl_mechanism == "OAUTHBEARER":
            if bool(self.token_file) == bool(self.token_url):
                raise ValueError("OAUTHBEARER needs either token_file or token_url")
        elif self.token_file or self.token_url or self.scope or self.extensions:
            raise ValueError("token_file, token_url, scope and extensions are for OAUTHBEARER")
        if self.sasl_mechanism == "GSSAPI" or self.token_file:
            if any(account):
                raise ValueError("a Kerberos ticket or a token_file takes no username or password")
        elif any(parts := (self.sasl_mechanism, *account)) and not all(parts):
            raise ValueError("SASL needs sasl_mechanism, username, and password or password_file")
        return self

    def client_options(self) -> dict[str, Any]:
        """The keywords of an aiokafka client. Raises InputError."""
        options: dict[str, Any] = {"security_protocol": "PLAINTEXT"}
        if self.tls:
            options = {"security_protocol": "SSL", "ssl_context": self.tls_context()}
        if self.sasl_mechanism:
            options |= {
                "security_protocol": f"SASL_{options['security_protocol']}",
                "sasl_mechanism": self.sasl_mechanism,
            } | self._sasl_options()
        return options

    def _sasl_options(self) -> dict[str, Any]:
        password = self.read_password()
        if self.sasl_mechanism == "GSSAPI":
            if not find_spec("gssapi"):
                raise InputError("GSSAPI needs a further package: pip install 'runlife[kerberos]'")
            return {"sasl_kerberos_service_name": self.kerberos_service}
        if self.sasl_mechanism != "OAUTHBEARER":
            return {"sasl_plain_username": self.username, "sasl_plain_password": password}
        from runlife.app.settings.oauth import ClientCredentials, TokenFile

        if self.token_file:
            read = partial(read_secret, None, self.token_file)
            read()
            return {"sasl_oauth_token_provider": TokenFile(read, self.extensions)}
        client = str(self.token_url), self.username or "", password or ""
        return {
            "sasl_oauth_token_provider": ClientCredentials(*client, self.scope, self.extensions)
        }


class RedisSecurity(_Security):
    # The sentinels have accounts of their own, or none.
    sentinel_username: str | None = None
    sentinel_password: SecretStr | None = None
    sentinel_password_file: Path | None = None

    def read_sentinel_password(self) -> str | None:
        return read_secret(self.sentinel_password, self.sentinel_password_file)

    def applied_to(self, url: str) -> str:
        """The URL with all of this in it, so that a child process needs nothing else."""
        files = {
            "ssl_ca_certs": self.ca_file,
            "ssl_certfile": self.cert_file,
            "ssl_keyfile": self.key_file,
        }
        options = {name: str(path.absolute()) for name, path in files.items() if path}
        try:
            parts = urlsplit(url)
        except ValueError:
            raise InputError("redis: should be a URL such as redis://127.0.0.1:6379/0") from None
        if options:
            if not parts.scheme.startswith("rediss"):
                raise InputError("redis_security: ca_file and cert_file need a rediss:// URL")
            self.tls_context()  # a bad file is reported now, by its name
        if password := self.read_sentinel_password():
            if not parts.scheme.endswith("+sentinel"):
                raise InputError("redis_security: sentinel_password needs a redis+sentinel:// URL")
            options |= {
                "sentinel_username": self.sentinel_username or "",
                "sentinel_password": password,
            }
        username = self.username or unquote(parts.username or "")
        password = self.read_password() or unquote(parts.password or "")
        user = f"{quote(username, '')}:{quote(password, '')}@" if username or password else ""
        query = urlencode(dict(parse_qsl(parts.query)) | options)
        address = parts.netloc.rpartition("@")[2] + parts.path
        return f"{parts.scheme}://{user}{address}?{query}".removesuffix("?")
