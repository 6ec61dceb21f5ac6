"""The first contact with Kafka, made so that a failure says why.

aiokafka's clients report a wrong password, an unknown authority and a closed port alike.
"""

import asyncio
import ssl
from collections.abc import Mapping, Sequence
from typing import Any

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest

from runlife.app.settings.oauth import TokenError

_ANSWER_S = 10


async def check_contact(servers: Sequence[str], security: Mapping[str, Any]) -> None:
    """Raises KafkaError, with each broker's reason, unless one of them lets us in."""
    reasons = []
    for host, port, _ in collect_hosts(list(servers), randomize=False):
        try:
            async with asyncio.timeout(_ANSWER_S):
                connection = await create_conn(host, port, **security)
                try:
                    # A listener that wants SASL greets anyone, and hangs up on the first question.
                    # One that has refused a token answers it with nothing.
                    if not (await connection.send(MetadataRequest([]))).brokers:
                        raise errors.BrokerNotAvailableError
                finally:
                    connection.close()
        except Exception as error:  # Kerberos has errors of its own
            reasons.append(f"{host}:{port} {_why(error, security)}")
        else:
            return
    raise errors.KafkaError("; ".join(reasons))


def _why(error: Exception, security: Mapping[str, Any]) -> str:
    mechanism = security.get("sasl_mechanism")
    match error:
        case TokenError():
            return f"was not asked: {error.args[0]}"
        case errors.SaslAuthenticationFailed() if "sasl_plain_username" not in security:
            return f"refused the {mechanism} credentials"
        case errors.BrokerNotAvailableError():
            is_token = mechanism == "OAUTHBEARER"
            return "refused the OAUTHBEARER token" if is_token else "is still starting"
        case errors.SaslAuthenticationFailed():
            return f"refused the {mechanism} password of {security['sasl_plain_username']!r}"
        case errors.UnsupportedSaslMechanismError() | errors.IllegalSaslStateError():
            return f"does not offer SASL {mechanism}"
        case ssl.SSLCertVerificationError():
            return f"has a certificate that is not trusted: {error.verify_message}"
        case ConnectionRefusedError():
            return "refused the connection"
        case TimeoutError():
            return f"did not answer in {_ANSWER_S} s"
        case errors.KafkaConnectionError() | ConnectionResetError() | ssl.SSLError():
            protocol = security.get("security_protocol", "PLAINTEXT")
            return f"hung up on {protocol}; check that kafka_security fits this listener"
    return f"cannot be reached: {in_words(error)}"


def in_words(error: Exception) -> str:
    return str(error).removeprefix("KafkaError: ") or type(error).__name__
