"""The name of every key. What one script touches shares a {hash tag}, and so a cluster slot."""

from typing import NamedTuple


class PartitionKeys(NamedTuple):
    cursor: str  # string: offsets and counts; a commit's check is on this
    heads: str  # hash by well: its channels, span and active alerts
    runs: str  # hash by well: its timeline
    history: str  # hash by well and block
    latest: str  # hash by well: its latest assessment event
    risk: str  # sorted set of wells, the riskiest first
    facets: str  # hash by well: what the fleet is filtered by
    last_heard: str  # sorted set of the running wells, by their last day
    alerts: str  # hash by alert id: its latest event
    well_alerts: str  # sorted set of "well, newline, alert id", to be read by prefix
    shelved_alerts: str  # sorted set of alert ids, the first to return first
    active_alerts: str  # sorted set of alert ids, the most urgent first
    cleared_alerts: str  # sorted set of alert ids, the most recent first
    alert_times: str  # sorted set of alert ids, by when they were last raised, escalated or cleared
    ledgers: str  # hash by well: which days of its live readings are kept
    digests: str  # hash by day and well: that day's readings
    stops_due: str  # sorted set of stopped wells, by when their delay is over
    outbox: str  # stream: one entry a commit
    retired: str  # sorted set of the wells that are out of the fleet
    log: str  # hash by a well's log name and an entry's id
    well_log: str  # sorted set of those fields, to be read by prefix
    log_times: str  # sorted set of the fields of what people did, by its time
    found: str  # hash by alert id: the log entry that says what was found
    actions: str  # hash by well and action id: those that have been taken
    unkept_actions: str  # hash likewise: the records not yet read back from the actions topic
    carried_over: str  # string: set once what format 1 kept elsewhere has become actions

    @classmethod
    def of(cls, prefix: str, partition: int) -> "PartitionKeys":
        return cls(*(f"{{{prefix}:{partition}}}:{name}" for name in cls._fields))

    def records(self, kind: str) -> str:
        """Hash by well: its record of that kind."""
        return self.cursor.removesuffix("cursor") + (kind if kind == "tubing" else f"record:{kind}")


class FleetKeys(NamedTuple):
    meta: str  # string: the format version and what never changes
    serving: str  # string: which model is in service
    models: str  # hash by version
    outbox: str  # stream: events about models
    feed: str  # stream: recent events, for server-sent events
    feed_head: str  # string: the number of the feed's last event
    delivered: str  # prefix of a hash for each receiver: what it was last told of each alert
    dead_letters: str  # list, the newest first
    doubts: str  # hash by unknown tag or mark: how often it came
    doubts_seen: str  # sorted set of the same, by when it last came
    leases: str  # sorted set of the wells that somebody is changing, by when that right ends
    signed_out: str  # sorted set of the sessions that were ended, by when they would have

    @classmethod
    def of(cls, prefix: str) -> "FleetKeys":
        return cls(*(f"{{{prefix}:fleet}}:{name}" for name in cls._fields))
