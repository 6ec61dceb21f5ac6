"""A file in over HTTP. Nothing is kept between a preview and the upload: the file comes twice."""

import asyncio
import datetime as dt
import io
import re
from collections import defaultdict
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, cast

from aiohttp import BodyPartReader, web
from aiohttp.http_exceptions import BadHttpMessage
from pydantic import BaseModel, TypeAdapter, ValidationError

from runlife.app.store.connection import StoreUnavailable
from runlife.app.store.store import Store
from runlife.app.store.uploads import State, note_progress, progress_of
from runlife.app.web.access import user_of
from runlife.app.web.context import INGEST_SLOTS, WORKER, choice, json_response
from runlife.app.web.pages import page, translator_of
from runlife.app.web.upload_words import for_the_page
from runlife.app.worker.base import NotReadyError
from runlife.app.worker.intake import KINDS, Intake, stamped
from runlife.core.i18n.errors import error_in_words
from runlife.errors import InputError
from runlife.records import RecordError, Run
from runlife.records.timeline import corrections_in, timeline
from runlife.tables import FileMap, limits
from runlife.tables.choices import map_text, meanings, questions, with_choices
from runlife.tables.columns.header import ColumnsInDoubt
from runlife.tables.columns.names import Kind
from runlife.tables.options import MAX_MAP_BYTES, parse_map
from runlife.tables.preview import run_changes
from runlife.tables.reader import outline_of
from runlife.tables.report import ReadReport, printable
from runlife.tables.upload import Upload

_BLOCK = 256 * 1024
_RECORDS_AT_ONCE = 5000
_OWN_PARAMETERS = ("kind", "name", "preview", "strict", "format", "lang", "id")
_IN_A_MAP_ONLY = {"columns", "ignore", "sentinels", "states", "outcomes", "causes"}
_IN_A_MAP_ONLY |= {"qualities", "totals"}
_OPTIONS = FileMap.model_fields.keys() - _IN_A_MAP_ONLY

routes = web.RouteTableDef()


class _SavedMap(BaseModel):
    """The page keeps one for each layout."""

    name: str
    kind: Kind
    map: str


_SAVED_MAPS = TypeAdapter(dict[str, _SavedMap])


@dataclass
class _Attempt:
    """A file as far as it could be read."""

    upload: Upload
    file_map: FileMap
    layout: str
    saved: _SavedMap | None
    error: InputError | None = None


@routes.post("/api/v1/upload")
async def upload_file(request: web.Request) -> web.Response:
    """Store a file of telemetry or runs; with `preview=true`, only say how it is understood."""
    preview = choice(request, "preview", ("true", "false")) == "true"
    as_page = choice(request, "format", ("json", "html")) == "html"
    if not re.fullmatch(r"[\w-]{0,64}", request.query.get("id", ""), re.ASCII):
        _ = translator_of(request)
        raise InputError(_("id should be up to 64 letters, digits and hyphens"))
    _within_limit(request.content_length or 0, limits.UPLOAD_BYTES + 3 * MAX_MAP_BYTES)
    with NamedTemporaryFile() as file:
        own_name, parts = await _receive(request, file)
        name = printable(request.query.get("name") or own_name or "upload")[:200]
        progress = _Progress(request, "" if preview else request.query.get("id", ""))
        # Only now, so that a sender who stalls holds up nobody.
        async with progress, request.app[INGEST_SLOTS]:
            attempt = await asyncio.to_thread(_read, request, Path(file.name), name, parts)
            upload = attempt.upload
            if attempt.error and not (preview and as_page):
                raise attempt.error
            if upload.runs:
                stored = await _stored_runs(request.app[WORKER].store, upload.runs)
                upload.run_changes = await asyncio.to_thread(run_changes, stored, upload.runs)
            if not preview:
                await _store(request, upload, progress)
    if as_page:
        return _page(request, attempt, stored=not preview)
    answer = upload.summary(translator_of(request), stored=not preview)
    if preview or not upload.report.rows_skipped:
        return json_response(answer)
    refused = f"{upload.report.rows_skipped} rows were refused, and the rest stored"
    return json_response({"error": refused, **answer}, 422)


@routes.get("/api/v1/uploads/{id}")
async def get_upload(request: web.Request) -> web.Response:
    """Whether an upload that was given an `id` has been stored. It is known for a day."""
    if found := await progress_of(request.app[WORKER].store, request.match_info["id"]):
        return json_response(found)
    raise web.HTTPNotFound(text="no upload with this id has arrived")


@dataclass
class _Progress:
    request: web.Request
    upload_id: str
    sent: int = 0

    async def note(self, state: State = "working") -> None:
        if self.upload_id:
            await note_progress(self.request.app[WORKER].store, self.upload_id, state, self.sent)

    async def __aenter__(self) -> None:
        await self.note()

    async def __aexit__(self, failure: object, *_: object) -> None:
        with suppress(*StoreUnavailable):
            await self.note("broken_off" if failure else "stored")


def _page(request: web.Request, attempt: _Attempt, stored: bool) -> web.Response:
    _, error, file_map = translator_of(request), attempt.error, attempt.file_map
    result = attempt.upload.summary(_, stored)
    columns: Sequence[Mapping[str, object]] = result["columns"]
    if isinstance(error, ColumnsInDoubt):
        columns = [{"column": each.name, "field": each.field} for each in error.columns]
    # A well's name and a sheet's are of this file alone.
    for_others = file_map.model_copy(update={"well_name": None, "sheet": None})
    return page(
        request,
        "upload_result.html",
        result=result,
        uses=columns,
        problem=error and error_in_words(str(error), _),
        lacks_columns=isinstance(error, ColumnsInDoubt),
        plain=partial(for_the_page, _=_),
        meanings=meanings(result["kind"]),
        questions=questions(attempt.upload.report, file_map),
        map_text=map_text(for_others),
        layout=attempt.layout,
        saved=attempt.saved,
    )


def _read(request: web.Request, path: Path, name: str, parts: Mapping[str, bytes]) -> _Attempt:
    kind = cast(Kind | None, choice(request, "kind", KINDS) or None)
    strict = choice(request, "strict", ("true", "false")) == "true"
    options = {k: text for k, text in request.query.items() if text and k not in _OWN_PARAMETERS}
    if unknown := options.keys() - _OPTIONS:
        known = ", ".join([*_OWN_PARAMETERS, *sorted(_OPTIONS)])
        raise InputError(f"there is no parameter {min(unknown)[:60]}; there are {known}")
    file_map = parse_map(parts["map"], "the map", **options)
    if parts["choices"]:
        file_map = with_choices(file_map, parts["choices"])
    outline = outline_of(path, file_map, name)
    try:
        saved = _SAVED_MAPS.validate_json(parts["saved"] or b"{}").get(outline.layout)
    except ValidationError as error:
        raise InputError(f"the choices cannot be used: {error.errors()[0]['msg']}") from None
    if saved:
        file_map = parse_map(saved.map.encode(), saved.name, **options)
    upload = Upload(name, kind or (saved or outline).kind, ReadReport(strict))
    attempt = _Attempt(upload, file_map, outline.layout, saved)
    try:
        upload.read(path, file_map, request.app[WORKER].settings.max_days_ahead)
    except InputError as error:
        attempt.error = error
    return attempt


async def _stored_runs(store: Store, runs: Sequence[Run]) -> list[Run]:
    """Of the wells that these are in."""
    by_partition = defaultdict(list)
    for well_id in {run.well_id for run in runs}:
        by_partition[store.partition_for(well_id)].append(well_id)
    found: list[Run] = []
    for partition, well_ids in by_partition.items():
        wells = await partition.load(well_ids, history=False)
        found += (run.record for well in wells.values() for run in well.runs)
    return found


async def _receive(request: web.Request, file: IO[bytes]) -> tuple[str | None, dict[str, bytes]]:
    """Write the body, or a form's `file` part, to disk. Returns its name, and the other parts."""
    texts = {name: io.BytesIO() for name in ("map", "choices", "saved")}
    if request.content_type != "multipart/form-data":
        await _copy(request.content.read, file, limits.UPLOAD_BYTES)
        return None, dict.fromkeys(texts, b"")
    names: dict[str | None, str | None] = {}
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
    return names["file"], {name: text.getvalue() for name, text in texts.items()}


async def _copy(read: Callable[[int], Awaitable[bytes]], file: IO[bytes], most: int) -> None:
    while block := await read(_BLOCK):
        _within_limit(file.tell() + len(block), most)
        await asyncio.to_thread(file.write, block)
    file.flush()


def _within_limit(size: int, most: int) -> None:
    if size > most:
        text = (
            f"a file may have {limits.UPLOAD_BYTES:,} bytes and a map {MAX_MAP_BYTES:,}; "
            "send it with `runlife load`"
        )
        raise web.HTTPRequestEntityTooLarge(most, size, text=text)


async def _store(request: web.Request, upload: Upload, progress: _Progress) -> None:
    worker = request.app[WORKER]
    now, user = dt.datetime.now(dt.UTC), user_of(request)
    corrections = corrections_in(upload.readings, upload.runs)
    records = await asyncio.to_thread(timeline, upload.readings, upload.runs)
    records = chain((stamped(each, now, user) for each in corrections), records)
    while chunk := await asyncio.to_thread(lambda: list(islice(records, _RECORDS_AT_ONCE))):
        try:
            await worker.write(chunk)
        except (NotReadyError, *StoreUnavailable) as error:
            _ = translator_of(request)
            raise NotReadyError(
                _(
                    "Storing broke off after {count} records or a few more. Send the "
                    "file again: what is stored already will not count twice. The cause: "
                    "{cause}",
                    count=progress.sent,
                    cause=error,
                )
            ) from None
        progress.sent += len(chunk)
        await progress.note()
    # The sender has the file, so one dead letter stands for all the rows lost for one reason.
    intake = Intake(worker.settings.max_days_ahead)
    for loss in upload.report.losses:
        if loss.whole_row:
            origin = {key: part for key, part in loss.place._asdict().items() if part}
            origin |= {"route": request.path, "rows": loss.count}
            reason = RecordError(loss.cause(), loss.place.column)
            intake.refuse(upload.kind, None, None, origin, reason)
    await worker.write([], intake.dead_letters)
    intake.report(worker.metrics)
