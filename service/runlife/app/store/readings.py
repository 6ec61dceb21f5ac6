"""The readings' open days in Redis, and the tags that a line of the map would settle."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from runlife.app.live.ledger import KeptDay, Ledger
from runlife.app.live.messages import Arrival, Doubts
from runlife.app.live.settings import ReadingsSettings
from runlife.app.store.connection import Client, Commit
from runlife.app.store.keys import FleetKeys, PartitionKeys

MAX_DOUBTS = 1000
_FIELDS_AT_ONCE = 1024
_FORGOTTEN_AFTER_S = 7 * 86_400

# KEYS are the counts and when each was last seen. When they are full, the longest unseen goes.
_COUNT = """
for at = 3, #ARGV, 2 do
  redis.call('HINCRBY', KEYS[1], ARGV[at], ARGV[at + 1])
  redis.call('ZADD', KEYS[2], ARGV[1], ARGV[at])
end
local over = redis.call('ZCARD', KEYS[2]) - tonumber(ARGV[2])
if over > 0 then
  local gone = redis.call('ZPOPMIN', KEYS[2], over)
  for at = 1, #gone, 2 do redis.call('HDEL', KEYS[1], gone[at]) end
end
"""


async def load_ledgers(
    redis: Client, keys: PartitionKeys, arrivals: Sequence[Arrival], settings: ReadingsSettings
) -> dict[str, Ledger]:
    """Each well's, with the days that its arrivals can touch."""
    wells = list(dict.fromkeys(each.well_id for each in arrivals))
    ledgers = {
        well: Ledger.decode(well, settings.calendar_of(well), saved)
        for well, saved in zip(wells, await _values(redis, keys.ledgers, wells), strict=True)
    }
    wanted = list({(a.well_id, d) for a in arrivals for d in ledgers[a.well_id].days_needed(a)})
    found = await _values(redis, keys.digests, [_field(*each) for each in wanted])
    for (well, day), saved in zip(wanted, found, strict=True):
        # It is gone only if another worker has committed since, and then this commit will fail.
        if saved:
            ledgers[well].days[day] = KeptDay.decode(saved)
        else:
            del ledgers[well].stops[day]
    return ledgers


def add_ledgers(
    commit: Commit,
    keys: PartitionKeys,
    ledgers: Mapping[str, Ledger],
    stops_due: Mapping[str, float],
) -> None:
    """`stops_due` says when to look again at each stopped well, should nothing more come."""
    heads: list[object] = []
    digests: list[object] = []
    for well, ledger in ledgers.items():
        heads += well, ledger.encode()
        for day in ledger.changed:
            digests += _field(well, day), ledger.days[day].encode()
    gone = [_field(well, day) for well, ledger in ledgers.items() for day in ledger.gone]
    commit.add("HSET", keys.ledgers, heads)
    commit.add("HSET", keys.digests, digests)
    commit.add("HDEL", keys.digests, gone)
    commit.add("ZREM", keys.stops_due, list(ledgers))
    commit.add("ZADD", keys.stops_due, [x for well, at in stops_due.items() for x in (at, well)])


async def overdue_stops(redis: Client, keys: PartitionKeys, now: float, limit: int) -> list[str]:
    found = await redis.zrangebyscore(keys.stops_due, "-inf", now, 0, limit)
    return [name.decode() for name in found]


class Counted(NamedTuple):
    doubt: str
    subject: str
    readings: int


async def count_doubts(redis: Client, keys: FleetKeys, doubts: Doubts, now: float) -> None:
    """Outside any commit, as a metric is: a crash may lose a batch's counts."""
    if doubts:
        most = doubts.most_common(MAX_DOUBTS)
        pairs = [x for (doubt, subject), count in most for x in (f"{doubt}:{subject}", count)]
        await redis.eval(_COUNT, 2, keys.doubts, keys.doubts_seen, now, MAX_DOUBTS, *pairs)


async def recent_doubts(redis: Client, keys: FleetKeys, now: float) -> list[Counted]:
    """Those of the last week, the commonest first."""
    names = await redis.zrangebyscore(keys.doubts_seen, now - _FORGOTTEN_AFTER_S, "+inf")
    counts = await _values(redis, keys.doubts, names)
    found = [
        Counted(doubt, subject, int(count or 0))
        for name, count in zip(names, counts, strict=True)
        for doubt, _, subject in [name.decode().partition(":")]
    ]
    return sorted(found, key=lambda each: (-each.readings, each.subject))


def _field(well: str, day: int) -> str:
    return f"{day}:{well}"


async def _values(redis: Client, key: str, fields: Sequence[str]) -> list[bytes | None]:
    values = []
    for start in range(0, len(fields), _FIELDS_AT_ONCE):
        values += await redis.hmget(key, fields[start : start + _FIELDS_AT_ONCE])
    return values
