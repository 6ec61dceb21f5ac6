from pathlib import Path
from typing import Annotated

from typer import Option

from runlife.cli.inputs import ConfigFile
from runlife.cli.terminal import say, start_logging


def command(
    port: Annotated[int | None, Option(help="8350 unless set; 0 takes a free one.")] = None,
    host: Annotated[str | None, Option(help="The address to bind; loopback unless set.")] = None,
    data_dir: Annotated[
        Path | None, Option(metavar="D", help="The embedded store's folder; ./runlife-data.")
    ] = None,
    kafka: Annotated[
        str | None, Option(metavar="HOSTS", help="Brokers, as host:port,host:port.")
    ] = None,
    redis: Annotated[
        str | None, Option(metavar="URL", help="Keep state there, not in an embedded store.")
    ] = None,
    model: Annotated[
        Path | None, Option(metavar="FILE", help="Pin this model, and do not refit.")
    ] = None,
    prefix: Annotated[str | None, Option(help="Of topics and Redis keys; runlife.")] = None,
    tokens_file: Annotated[
        Path | None, Option(metavar="FILE", help="Ask every client for one of these tokens.")
    ] = None,
    allow_unauthenticated: Annotated[
        bool, Option("--allow-unauthenticated", help="Bind beyond loopback, open to anyone.")
    ] = False,
    config: ConfigFile = None,
) -> None:
    """Run the service. Each option is also a RUNLIFE_* variable and a key of the config."""
    import asyncio

    from runlife import server
    from runlife.settings import load_settings

    settings = load_settings(
        config,
        port=port,
        host=host,
        data_dir=data_dir,
        kafka=kafka,
        redis=redis,
        model=model,
        prefix=prefix,
        tokens_file=tokens_file,
        allow_unauthenticated=allow_unauthenticated or None,
    )
    start_logging(settings.log_level)
    asyncio.run(server.serve(settings, lambda url: say(f"runlife is at {url}")))
