"""Who may do what: the tokens file, and the sessions that a sign-in makes from it."""

import hmac
import tomllib
from hashlib import sha256
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, SecretStr, ValidationError

from runlife.errors import InputError

Role = Literal["read", "operate", "ingest", "admin"]
SESSION_S = 12 * 3600
_INCLUDES: dict[Role, tuple[Role, ...]] = {
    "read": ("read",),
    "operate": ("read", "operate"),
    "ingest": ("ingest",),
    "admin": ("read", "operate", "ingest", "admin"),
}


class Token(BaseModel, frozen=True, extra="forbid"):
    name: str = Field(min_length=1, max_length=128)
    role: Role
    secret: SecretStr = Field(min_length=16)

    def allows(self, role: Role) -> bool:
        return role in _INCLUDES[self.role]

    def session(self, expires: int) -> str:
        """Signed with the secret, so any worker can check it and a new secret ends it."""
        key = self.secret.get_secret_value().encode()
        return f"{expires}.{hmac.digest(key, f'session until {expires}'.encode(), 'sha256').hex()}"


class Tokens(BaseModel, frozen=True, extra="forbid"):
    token: tuple[Token, ...] = Field(min_length=1)

    @classmethod
    def load(cls, path: Path) -> "Tokens":
        """Raises InputError, which never quotes the file."""
        try:
            tokens = cls.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except ValidationError as error:
            first = error.errors()[0]
            place = " ".join(
                str(part + 1 if isinstance(part, int) else part) for part in first["loc"]
            )
            raise InputError(f"{path}: {place}: {first['msg']}") from None
        except ValueError as error:
            raise InputError(f"{path}: not valid TOML in UTF-8: {error}") from None
        if len({each.secret.get_secret_value() for each in tokens.token}) < len(tokens.token):
            raise InputError(f"{path}: two tokens have the same secret")
        return tokens

    def by_secret(self, secret: str) -> Token | None:
        return self._match(secret, [each.secret.get_secret_value() for each in self.token])

    def by_session(self, session: str, now: float) -> Token | None:
        expires = session.partition(".")[0]
        if (
            not (expires.isascii() and expires.isdigit() and len(expires) < 12)
            or int(expires) < now
        ):
            return None
        return self._match(session, [each.session(int(expires)) for each in self.token])

    def _match(self, given: str, expected: list[str]) -> Token | None:
        """Compares digests, and all of them, so that the time taken tells nothing."""
        digest = sha256(given.encode(errors="replace")).digest()
        same = [hmac.compare_digest(digest, sha256(each.encode()).digest()) for each in expected]
        return self.token[same.index(True)] if any(same) else None
