import json
import logging

import pytest
from redis.asyncio.connection import parse_url

from runlife.app.cli.terminal import JsonFormatter, TextFormatter
from runlife.app.settings import load_settings
from runlife.errors import InputError

SECRET = "s3cret p@ss/:#?%"


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"kafka_security": {"password": SECRET}}, "SASL needs sasl_mechanism, username"),
        ({"kafka_security": {"ca_file": "ca.pem"}}, "need tls = true"),
        ({"kafka_security": {"pasword": SECRET}}, "did you mean kafka_security.password"),
        ({"kafka_security": {"tls": True, "ca_file": __file__}}, "test_settings.py: no PEM cert"),
        ({"kafka_security": {"tls": True, "cert_file": "gone.pem"}}, "gone.pem: .*No such file"),
        ({"redis_security": {"password": SECRET, "password_file": "f"}}, "not both"),
        ({"redis_security": {"ca_file": "ca.pem"}}, "need a rediss:// URL"),
        ({"redis_security": {"password_file": "gone"}}, "gone: No such file"),
        ({"redis_security": {"password_file": __file__}}, "the secret alone, on one line"),
        ({"metrics": {"high": 0.05}}, "bands should rise"),
        ({"log_format": "xml"}, "log_format: should be 'text' or 'json'"),
    ],
)
def test_a_mistake_is_named_without_the_secret(settings, reason):
    with pytest.raises(InputError, match=reason) as caught:
        loaded = load_settings(redis="redis://127.0.0.1", **settings)
        loaded.secrets()
        loaded.kafka_security.client_options()
    assert SECRET not in str(caught.value)


@pytest.mark.parametrize("url", ["redis://ann:old@127.0.0.1:7/2", "unix://ann@/run/redis?db=2"])
def test_a_password_from_a_file_joins_the_url_whole(url, tmp_path):
    (tmp_path / "password").write_text(f"\ufeff{SECRET}\r\n")
    (tmp_path / "config.toml").write_text('redis_security.password_file = "password"')
    settings = load_settings(tmp_path / "config.toml", redis=url)
    assert parse_url(settings.redis_url()) == parse_url(url) | {"password": SECRET}


@pytest.mark.parametrize("formatter", [TextFormatter, JsonFormatter])
def test_a_secret_that_a_library_logs_is_hidden(formatter):
    settings = load_settings(redis="redis://127.0.0.1", redis_security={"password": SECRET})
    failure = (ValueError, ValueError(SECRET), None)
    record = logging.LogRecord("x", 40, "", 0, "at\n%s", (settings.redis_url(),), failure)
    line = formatter(settings.secrets()).format(record)
    assert "s3cret" not in line + repr(settings)
    assert line.count("[hidden]") == 2
    if formatter is JsonFormatter:
        assert "\n" not in line
        assert json.loads(line)["exception"] == "ValueError: [hidden]"
