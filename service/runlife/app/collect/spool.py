"""Readings on disk, from when they are taken until the service has them. Any thread may call it."""

import logging
import sqlite3
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import orjson

from runlife.errors import InputError

Reading = dict[str, Any]  # as the service takes it

_FORMAT = 1
_IN_A_ROW = 200
_SAY_EVERY_S = 60

log = logging.getLogger(__name__)


class Spool:
    """When it is full, or the disk is, the oldest readings go."""

    def __init__(self, path: Path | str, most_bytes: int) -> None:
        self._most, self._lock = most_bytes, threading.Lock()
        self.lost, self._say_at = 0, 0.0
        try:
            self._db = db = sqlite3.connect(path, timeout=1, check_same_thread=False)
            if db.execute("PRAGMA user_version").fetchone()[0] > _FORMAT:
                raise InputError(f"{path}: a later release wrote this spool; upgrade runlife")
            db.executescript(
                f"""
                PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;
                PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = 100;
                PRAGMA journal_size_limit = 500000; PRAGMA user_version = {_FORMAT};
                CREATE TABLE IF NOT EXISTS readings
                    (id INTEGER PRIMARY KEY AUTOINCREMENT, count, text);
                CREATE TABLE IF NOT EXISTS notes (key PRIMARY KEY, value);
                """
            )
        except sqlite3.Error as error:
            why = "another collector is using it" if "locked" in str(error) else error
            raise InputError(f"{path}: the spool cannot be opened: {why}") from None

    def put(self, readings: Sequence[Reading], notes: Mapping[str, Any] = {}) -> None:
        """`notes` are what a source must remember over a restart. Both are kept, or neither."""
        parts = [readings[at : at + _IN_A_ROW] for at in range(0, len(readings), _IN_A_ROW)]
        rows = [(len(part), orjson.dumps(part)) for part in parts]
        with self._lock:
            while True:
                try:
                    return self._write(rows, [(k, orjson.dumps(v)) for k, v in notes.items()])
                except sqlite3.OperationalError as error:
                    if error.sqlite_errorname != "SQLITE_FULL" or not self._make_room():
                        return self._lose(len(readings), f"the spool cannot be written: {error}")

    def _write(self, rows: list[tuple[int, bytes]], notes: list[tuple[str, bytes]]) -> None:
        with self._db as db:
            db.executemany("INSERT OR REPLACE INTO notes VALUES (?, ?)", notes)
            for row in rows:
                db.execute("INSERT INTO readings (count, text) VALUES (?, ?)", row)
                while self._bytes() > self._most and self._drop_oldest():
                    pass

    def _bytes(self) -> int:
        pages, free, size = (
            self._db.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
        return int((pages - free) * size)

    def _make_room(self) -> bool:
        try:
            with self._db:
                return self._drop_oldest()
        except sqlite3.OperationalError:
            return False

    def _drop_oldest(self) -> bool:
        oldest = self._db.execute("SELECT id, count FROM readings ORDER BY id LIMIT 1").fetchone()
        if oldest:
            self._db.execute("DELETE FROM readings WHERE id = ?", oldest[:1])
            self._lose(oldest[1], "the spool is full, so the oldest readings go")
        return bool(oldest)

    def _lose(self, count: int, why: str) -> None:
        self.lost += count
        if time.monotonic() >= self._say_at:
            self._say_at = time.monotonic() + _SAY_EVERY_S
            log.error("%s; lost since the start: %d", why, self.lost)

    def recall(self, key: str) -> Any:
        with self._lock:
            found = self._db.execute("SELECT value FROM notes WHERE key = ?", (key,)).fetchone()
        return found and orjson.loads(found[0])

    def oldest(self, most_bytes: int) -> tuple[int, list[Reading]]:
        """About so many bytes of readings, and what to give `remove` once they are delivered."""
        last, readings = 0, []
        with self._lock:
            rows = self._db.execute("SELECT id, text FROM readings ORDER BY id")
            while most_bytes > 0 and (row := rows.fetchone()):
                last, most_bytes = row[0], most_bytes - len(row[1])
                readings += orjson.loads(row[1])
            rows.close()
        return last, readings

    def remove(self, last: int) -> None:
        with self._lock, self._db as db:
            db.execute("DELETE FROM readings WHERE id <= ?", (last,))

    def waiting(self) -> int:
        with self._lock:
            return int(self._db.execute("SELECT total(count) FROM readings").fetchone()[0])

    def close(self) -> None:
        with self._lock:
            self._db.close()
