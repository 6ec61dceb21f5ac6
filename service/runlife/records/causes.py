"""The built-in causes of a pull."""

CAUSES = (
    "scale",
    "solids",
    "wax",
    "gas",
    "corrosion",
    "wear",
    "electrical",
    "cable",
    "power",
    "tubing_leak",
    "sizing",
    "operating_error",
    "low_inflow",
    "workover",
    "conversion",
    "unknown",
)


def canonical_cause(cause: str) -> str:
    """Spell a built-in cause the built-in way, and keep any other as written.

    >>> canonical_cause("Tubing leak"), canonical_cause("Hydrate plug")
    ('tubing_leak', 'Hydrate plug')
    """
    key = cause.lower().replace(" ", "_")
    return key if key in CAUSES else cause
