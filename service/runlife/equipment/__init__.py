"""The equipment around the pump: availability, and the tubing string. NumPy and SciPy only."""

from runlife.equipment.availability import Element, System
from runlife.equipment.fleet import RunSpan, estimate_fleet
from runlife.equipment.formats import parse_string, parse_system, read_string, read_system
from runlife.equipment.tubing import Factor, Span, TubingString, assess_tubing, combine_risks

__all__ = [
    "Element",
    "Factor",
    "RunSpan",
    "Span",
    "System",
    "TubingString",
    "assess_tubing",
    "combine_risks",
    "estimate_fleet",
    "parse_string",
    "parse_system",
    "read_string",
    "read_system",
]
