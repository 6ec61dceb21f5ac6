"""The pure core: (well states, records, model, rules) in, new states and events out."""

from runlife.monitor.advance import Outcome, Reassess, advance
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.offline.fitting import fit
from runlife.monitor.offline.frames import alerts_frame, assessments_frame
from runlife.monitor.offline.replay import replay
from runlife.monitor.state.well import Well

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
