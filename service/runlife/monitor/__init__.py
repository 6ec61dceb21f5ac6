"""The pure core: (well states, records, model, rules) in, new states and events out."""

from runlife.monitor.advance import Outcome, Reassess, advance
from runlife.monitor.fitting import fit
from runlife.monitor.frames import alerts_frame, assessments_frame
from runlife.monitor.replay import replay
from runlife.monitor.rules import AlertRules
from runlife.monitor.well import Well

__all__ = [
    "AlertRules",
    "Outcome",
    "Reassess",
    "Well",
    "advance",
    "alerts_frame",
    "assessments_frame",
    "fit",
    "replay",
]
