"""Why a well was stopped. A day holds numbers only, so the reason is kept as one of a few kinds."""

import re

# Readings carry the kind's place in `STOP_REASONS` under this name. A numeric `stop_reason` is
# some system's own code, and stays an extra channel.
STOP_KIND = "stop_reason:kind"

# The first that matches holds. "Unplanned" comes first, so that it is never read as "planned".
_WORDS = {
    "unplanned": r"\b(un|non|not)[- ]?(planned|scheduled)|\b(вне|не)[- ]?(за)?план|авари",
    # A washout is a hole, and must not pass for a wash.
    "treatment": r"treatment|acid|hot[- ]?oil|squeeze|stimulation|\bwash(?!(ed)?[- ]?out)|scraping"
    r"|обработк|промывк|\bопз\b|\bско\b",
    "planned": r"\bplanned\b|\bscheduled\b|\bпланов|\bзапланир|\bппр\b",
    "overload": r"over[- ]?(load|current)|перегруз|\bзп\b",
    "underload": r"under[- ]?(load|current)|недогруз|\bзсп\b|срыв подачи",
    "overheating": r"overheat|temperature|перегрев|температур",
    "power supply": r"power|voltage|supply|напряжени|электроэнерг|электроснабж",
    "other": r"",
}
STOP_REASONS = (
    "other",
    "planned",
    "treatment",
    "unplanned",
    "overload",
    "underload",
    "overheating",
    "power supply",
)  # stored by place, so new ones go last
PLANNED, TREATMENT = STOP_REASONS.index("planned"), STOP_REASONS.index("treatment")


def stop_kind(text: str) -> int:
    """
    >>> [STOP_REASONS[stop_kind(text)] for text in ("Planned", "unplanned", "ЗСП", "cows")]
    ['planned', 'unplanned', 'underload', 'other']
    """
    words = text.casefold().replace("_", " ")
    return STOP_REASONS.index(next(kind for kind in _WORDS if re.search(_WORDS[kind], words)))


def stop_reason(kind: float) -> str:
    return STOP_REASONS[int(kind)] if 0 <= kind < len(STOP_REASONS) else STOP_REASONS[0]
