"""A file in over HTTP. Nothing is kept between a preview and the upload: the file comes twice."""

import asyncio
import datetime as dt
import io
from collections.abc import Awaitable, Callable
from itertools import chain, islice
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, TypedDict, cast

from aiohttp import BodyPartReader, web
from aiohttp.http_exceptions import BadHttpMessage

from runlife.app.web.access import user_of
from runlife.app.web.context import INGEST_SLOTS, WORKER, choice, json_response
from runlife.app.web.pages import page, translator_of
from runlife.app.worker.intake import KINDS, Intake, stamped
from runlife.core.i18n.errors import error_in_words
from runlife.errors import InputError
from runlife.records import RecordError
from runlife.records.timeline import corrections_in, timeline
from runlife.tables import FileMap, limits
from runlife.tables.columns.header import ColumnsInDoubt
from runlife.tables.columns.names import Kind
from runlife.tables.options import MAX_MAP_BYTES, parse_map
from runlife.tables.report import printable
from runlife.tables.upload import FileRead, Upload, map_text, meanings, read_upload, with_choices

_BLOCK = 256 * 1024
_RECORDS_AT_ONCE = 5000
_OWN_PARAMETERS = ("kind", "name", "preview", "strict", "format", "lang")
_IN_A_MAP_ONLY = {"columns", "ignore", "sentinels", "states", "outcomes", "causes"}
_IN_A_MAP_ONLY |= {"qualities", "totals"}
_OPTIONS = FileMap.model_fields.keys() - _IN_A_MAP_ONLY

routes = web.RouteTableDef()


@routes.post("/api/v1/upload")
async def upload_file(request: web.Request) -> web.Response:
    """Store a file of telemetry or runs; with `preview=true`, only say how it is understood."""
    preview = choice(request, "preview", ("true", "false")) == "true"
    as_page = choice(request, "format", ("json", "html")) == "html"
    async with request.app[INGEST_SLOTS]:
        try:
            upload, file_map = await _read(request)
        except _Unsettled as doubt:
            if not (preview and as_page):
                raise doubt.error from None
            error = doubt.error
            columns: list[dict[str, str | None]] = [
                {"column": each.name, "field": each.field} for each in error.columns
            ]
            problem = error_in_words(str(error), translator_of(request))
            result: _InDoubt = {"kind": error.kind, "problem": problem, "columns": columns}
            return _preview(request, result, doubt.file_map)
        if not preview:
            await _store(request, upload)
    answer = upload.summary(translator_of(request), stored=not preview)
    if as_page:
        return _preview(request, answer, file_map)
    if preview or not upload.report.rows_skipped:
        return json_response(answer)
    refused = f"{upload.report.rows_skipped} rows were refused, and the rest stored"
    return json_response({"error": refused, **answer}, 422)


class _Unsettled(Exception):
    """The file cannot be read until someone says what its columns are."""

    def __init__(self, error: ColumnsInDoubt, file_map: FileMap) -> None:
        self.error, self.file_map = error, file_map


class _InDoubt(TypedDict):
    kind: Kind
    problem: str
    columns: list[dict[str, str | None]]


def _preview(request: web.Request, result: FileRead | _InDoubt, file_map: FileMap) -> web.Response:
    return page(
        request,
        "upload_result.html",
        result=result,
        meanings=meanings(result["kind"]),
        map_text=map_text(file_map),
    )


async def _read(request: web.Request) -> tuple[Upload, FileMap]:
    kind = cast(Kind | None, choice(request, "kind", KINDS) or None)
    strict = choice(request, "strict", ("true", "false")) == "true"
    options = {k: text for k, text in request.query.items() if text and k not in _OWN_PARAMETERS}
    if unknown := options.keys() - _OPTIONS:
        known = ", ".join([*_OWN_PARAMETERS, *sorted(_OPTIONS)])
        raise InputError(f"there is no parameter {min(unknown)[:60]}; there are {known}")
    _within_limit(request.content_length or 0, limits.UPLOAD_BYTES + 2 * MAX_MAP_BYTES)
    with NamedTemporaryFile() as file:
        own_name, own_map, choices = await _receive(request, file)
        name = printable(request.query.get("name") or own_name or "upload")[:200]
        file_map = await asyncio.to_thread(parse_map, own_map, "the map", **options)
        days_ahead = request.app[WORKER].settings.max_days_ahead
        if choices:
            file_map = await asyncio.to_thread(with_choices, file_map, choices)
        try:
            return await asyncio.to_thread(
                read_upload, Path(file.name), name, kind, file_map, strict, days_ahead
            ), file_map
        except ColumnsInDoubt as error:
            raise _Unsettled(error, file_map) from None


async def _receive(request: web.Request, file: IO[bytes]) -> tuple[str | None, bytes, bytes]:
    """Write the body, or a form's `file` part, to disk. Returns its name, and the other parts."""
    if request.content_type != "multipart/form-data":
        await _copy(request.content.read, file, limits.UPLOAD_BYTES)
        return None, b"", b""
    names: dict[str | None, str | None] = {}
    texts = {"map": io.BytesIO(), "choices": io.BytesIO()}
    try:
        async for part in await request.multipart():
            if not isinstance(part, BodyPartReader) or part.name not in {"file", *texts} - {*names}:
                raise InputError("a form may have one part named file, and one named map")
            names[part.name] = part.filename and part.filename.encode(errors="replace").decode()
            if part.name == "file":
                await _copy(part.read_chunk, file, limits.UPLOAD_BYTES)
            else:
                await _copy(part.read_chunk, texts[part.name or ""], MAX_MAP_BYTES)
    except (ValueError, AssertionError, BadHttpMessage) as error:
        raise InputError(f"the form cannot be read: {error}") from None
    if "file" not in names:
        raise InputError("the form has no part named file")
    return names["file"], texts["map"].getvalue(), texts["choices"].getvalue()


async def _copy(read: Callable[[int], Awaitable[bytes]], file: IO[bytes], most: int) -> None:
    while block := await read(_BLOCK):
        _within_limit(file.tell() + len(block), most)
        await asyncio.to_thread(file.write, block)
    file.flush()


def _within_limit(size: int, most: int) -> None:
    if size > most:
        text = (
            f"a file may have {limits.UPLOAD_BYTES:,} bytes and a map {MAX_MAP_BYTES:,}; "
            "pack the file with gzip, or send it with `runlife load`"
        )
        raise web.HTTPRequestEntityTooLarge(most, size, text=text)


async def _store(request: web.Request, upload: Upload) -> None:
    worker = request.app[WORKER]
    now, user = dt.datetime.now(dt.UTC), user_of(request)
    corrections = corrections_in(upload.readings, upload.runs)
    records = await asyncio.to_thread(timeline, upload.readings, upload.runs)
    records = chain((stamped(each, now, user) for each in corrections), records)
    while chunk := await asyncio.to_thread(lambda: list(islice(records, _RECORDS_AT_ONCE))):
        await worker.write(chunk)
    # The sender has the file, so one dead letter stands for all the rows lost for one reason.
    intake = Intake(worker.settings.max_days_ahead)
    for loss in upload.report.losses:
        if loss.whole_row:
            origin = {key: part for key, part in loss.place._asdict().items() if part}
            origin |= {"route": request.path, "rows": loss.count}
            error = RecordError(loss.cause(), loss.place.column)
            intake.refuse(upload.kind, None, None, origin, error)
    await worker.write([], intake.dead_letters)
    intake.report(worker.metrics)
