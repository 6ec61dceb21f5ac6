from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from runlife.app.cli.inputs import ConfigFile
from runlife.app.cli.modelling import LogOpens
from runlife.app.cli.terminal import say, start_logging
from runlife.errors import InputError, RunlifeError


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
    log_format: Annotated[str | None, Option(metavar="text|json", help="text unless set.")] = None,
    log_opens: LogOpens = None,
    config: ConfigFile = None,
) -> None:
    """Run the service. Each option is also a RUNLIFE_* variable and a key of the config."""
    import asyncio
    import gc
    import logging

    from runlife.app import server
    from runlife.app.settings import load_settings

    settings = load_settings(
        config,
        port=port,
        host=host,
        data_dir=data_dir,
        kafka=kafka,
        redis=redis,
        model=model,
        prefix=prefix,
        log_opens=log_opens.date() if log_opens else None,
        log_format=log_format,
        tokens_file=tokens_file,
        allow_unauthenticated=allow_unauthenticated or None,
    )
    start_logging(settings.log_level, settings.log_format, settings.secrets())

    def on_listening(url: str) -> None:
        gc.freeze()  # or a collection would walk every library's objects, and hold up the stream
        say(f"runlife is at {url} (Ctrl-C stops it)")

    try:
        asyncio.run(server.serve(settings, on_listening))
    except RunlifeError as error:
        if settings.log_format == "text":
            raise
        say(str(error), logging.ERROR)
        raise Exit(2 if isinstance(error, InputError) else 1) from None
