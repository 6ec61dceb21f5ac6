from typing import Annotated

from typer import Exit, Option

from runlife.app.cli.inputs import ConfigFile
from runlife.app.cli.stores import Prefix


def command(
    kafka: Annotated[
        str | None, Option(metavar="HOSTS", help="Brokers, as host:port,host:port.")
    ] = None,
    redis: Annotated[str | None, Option(metavar="URL", help="The Redis to check.")] = None,
    prefix: Prefix = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    config: ConfigFile = None,
) -> None:
    """Check how Kafka, Redis and the alert receivers are set up. Exits with 1 on a problem."""
    import asyncio
    import json
    import logging
    from dataclasses import asdict

    from runlife.app.doctor import Check, examine
    from runlife.app.settings import load_settings
    from runlife.app.store.connection import connect

    settings = load_settings(config, kafka=kafka, redis=redis, prefix=prefix)
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # the checks say it better

    async def run() -> list[Check]:
        client = connect(url) if (url := settings.redis_url()) else None
        try:
            return await examine(settings, client)
        finally:
            if client is not None:
                await client.aclose()

    checks = asyncio.run(run())
    if as_json:
        print(json.dumps({"checks": [asdict(check) for check in checks]}, indent=2))
    elif not checks:
        print("Nothing to check: no Kafka, Redis or receiver is set, and the store is embedded.")
    else:
        for check in checks:
            print(f"{check.result:8} {check.name}" + (f": {check.found}" if check.found else ""))
            if check.remedy:
                print(f"{'':8} {check.remedy}")
    raise Exit(int(any(check.result == "problem" for check in checks)))
