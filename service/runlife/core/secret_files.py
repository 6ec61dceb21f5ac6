"""A secret that is given either as a value or as a file."""

from pathlib import Path

from pydantic import SecretStr

from runlife.errors import InputError


def read_secret(value: SecretStr | None, file: Path | None) -> str | None:
    """The value, else the file's one line. Raises InputError, which never quotes the content."""
    if value is not None or file is None:
        # A file written on Windows leaves a carriage return in a variable that is read from it.
        secret = value.get_secret_value().strip("\r\n") if value else ""
        if not secret.isprintable():
            raise InputError("a secret should be one line, with no control character in it")
        return secret or None
    try:
        secret = file.read_text(encoding="utf-8-sig").strip()
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{file}: a secret's file should be UTF-8") from None
    if not secret or not secret.isprintable():
        raise InputError(f"{file}: should hold the secret alone, on one line of UTF-8")
    return secret
