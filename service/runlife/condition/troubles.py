"""The troubles of an ESP, and the signs that name each. A new trouble is a new entry here.

A sign is a witness and a mark. The marks count thresholds, and a witness's threshold is its least
change or four times its own scatter, whichever is more:

    ↘ ↗  half a threshold        ↓ ↑  one        ↓↓ ↑↑  one and a half        ↓↓↓ ↑↑↑  four
    ~    erratic from day to day               0    next to nothing
"""

from dataclasses import dataclass

# What each witness is read from: the first of its channels that the well has.
WITNESSES = {
    "rate": ("liquid_rate_m3d", "liquid_rate_metered_m3d", "oil_rate_td", "oil_rate_m3d"),
    "intake": ("intake_pressure_bar", "dynamic_level_m"),
    "discharge": ("discharge_pressure_bar",),
    "wellhead": ("wellhead_pressure_bar",),
    "current": ("current_a", "power_kw"),
    "dips": ("current_min_a",),
    "energy": ("energy_kwh",),
    "temperature": ("motor_temp_c",),
    "vibration": ("vibration_g",),
    "insulation": ("insulation_mohm",),
    "water": ("water_cut_pct", "water_cut_lab_pct"),
}
UPSIDE_DOWN = ("dynamic_level_m",)  # a deeper level is a lower intake pressure


@dataclass(frozen=True)
class Trouble:
    name: str
    title: str
    suspects: tuple[str, ...]
    advice: str
    when: tuple[str, ...] = ()  # any of these, each a list of signs that must all show
    unless: str = ""  # any of these signs speaks against it
    also: str = ""  # these are given as evidence where they show
    critical_when: tuple[str, ...] = ()
    settled_by: tuple[str, ...] = ()  # the witnesses that would tell its suspects apart


# These explain the same signs, so a well has at most one of them: the first that fits.
OF_THE_FLOW = (
    Trouble(
        "broken_shaft",
        "Broken shaft",
        ("broken shaft", "broken coupling"),
        "Stop the pump, and plan the pull.",
        when=("rate 0, current ↓", "rate 0, energy ↓", "current ↓↓↓, intake ↑, discharge ↓↓↓"),
        unless="intake ↘, discharge ↗, wellhead ↗, current ↗",
        also="intake ↗, discharge ↘, wellhead ↘",
        critical_when=("rate 0", "current ↓↓↓"),
        settled_by=("intake", "discharge"),
    ),
    Trouble(
        "gas_interference",
        "Gas at the intake",
        ("free gas at the intake",),
        "Vent the annulus, or raise the intake pressure.",
        when=(
            "current ~, rate ↘",
            "current ~, intake ~",
            "current ~, current ↓",
            "intake ~, rate ↓",
            "dips ↓, intake ~",
        ),
        unless="current ↑, vibration ↑",
        also="rate ↘, current ↘, intake ~, dips ↘",
        critical_when=("rate ↓↓↓",),
        settled_by=("intake",),
    ),
    Trouble(
        "drag",
        "The pump is dragging",
        ("scale", "solids", "emulsion", "a bearing"),
        "Sample the fluid, then inhibit or wash.",
        when=(
            "current ↑↑",
            "current ↑, rate ↘",
            "current ↑, intake ↗",
            "current ↑, temperature ↗",
            "current ↑, vibration ↑",
            "current ↑, energy ↗",
            "current ↗, rate ↓",
            "current ↗, energy ↑",
            "current ~, vibration ↑",
            "energy ↑, rate ↘",
            "energy ↗, rate ↓",
            "energy ↑, intake ↗",
        ),
        unless="rate ↑, current ↘, intake ↓",
        also="rate ↘, intake ↗, energy ↗, temperature ↗, vibration ↑, current ~",
        critical_when=("current ↑↑↑", "rate ↓↓↓"),
        settled_by=("current", "vibration"),
    ),
    Trouble(
        "restriction",
        "The flow is restricted",
        ("the choke, a valve or the flow line", "wax in the tubing"),
        "If the wellhead pressure is up, check the surface. If not, scrape or hot-oil the tubing.",
        when=(
            "rate ↓, discharge ↗",
            "rate ↘, discharge ↑",
            "rate ↓, wellhead ↗",
            "rate ↘, wellhead ↑",
            "intake ↑, discharge ↑",
            "intake ↑, wellhead ↑",
        ),
        unless="intake ↘, discharge ↘, rate ↗",
        also="rate ↘, intake ↗, discharge ↗, wellhead ↗, wellhead ↘",
        critical_when=("rate ↓↓↓",),
        settled_by=("wellhead", "intake"),
    ),
    Trouble(
        "low_inflow",
        "Too little inflow",
        ("pump-off", "a depleted or damaged reservoir"),
        "Slow the pump down, or run it in cycles.",
        when=(
            "rate ↓, intake ↘",
            "rate ↘, intake ↓",
            "intake ↓, current ↘",
            "intake ↓, temperature ↗",
            "intake ↓↓↓",
        ),
        unless="rate ↗",
        also="rate ↘, current ↘, temperature ↗",
        critical_when=("rate ↓↓↓",),
        settled_by=("rate",),
    ),
    Trouble(
        "lift_loss",
        "Loss of lift",
        ("a tubing leak", "worn stages", "a blocked intake", "deposits"),
        "Pressure-test the tubing. A leak comes in days; wear takes months, and shakes the pump.",
        when=(
            "rate ↓, intake ↗",
            "rate ↘, intake ↑",
            "intake ↑, discharge ↘",
            "intake ↑, wellhead ↓",
            "intake ↑↑, current ↓",
            "intake ↑↑↑",
        ),
        unless="rate ↗",
        also="rate ↘, discharge ↘, wellhead ↘, current ↘, vibration ↑",
        critical_when=("rate ↓↓↓",),
        settled_by=("discharge", "rate"),
    ),
    Trouble(
        "rate_loss",
        "Loss of rate",
        ("less inflow", "a tubing leak", "worn stages", "a restriction", "the meter"),
        "Test the well again.",
        when=("rate ↓↓", "rate ↓, current ↓", "rate ↓, discharge ↓", "rate ↓, wellhead ↓"),
        also="current ↘, discharge ↘, wellhead ↘",
        critical_when=("rate 0", "rate ↓↓↓, current ↓"),
        settled_by=("intake",),
    ),
)

OF_THEIR_OWN = (
    Trouble(
        "overheating",
        "The motor is overheating",
        ("too little flow past the motor", "scale on the motor", "overload"),
        "Restore the flow, or stop the pump.",
        when=("temperature ↑",),
        critical_when=("temperature ↑↑↑",),
        settled_by=("rate", "current"),
    ),
    Trouble(
        "insulation_loss",
        "The insulation is failing",
        ("the seal", "the cable", "the motor"),
        "Avoid restarts, and stage a spare.",
        when=("insulation ↓",),
        critical_when=("insulation ↓↓↓",),
    ),
    Trouble(
        "vibration",
        "High vibration",
        ("wear", "solids", "resonance"),
        "Move the frequency, and see whether it falls.",
        when=("vibration ↑",),
        critical_when=("vibration ↑↑↑",),
    ),
    Trouble(
        "water_breakthrough",
        "Water breakthrough",
        ("the reservoir",),
        "Confirm it by a sample.",
        when=("water ↑",),
        also="current ↗",
    ),
)

# These two are read from the count of starts and from the nameplate, not from signs.
CYCLING = Trouble(
    "cycling",
    "Too many starts",
    ("trips", "the power supply"),
    "Find the cause before restarting.",
)
OUTSIDE_RANGE = Trouble(
    "outside_range",
    "Outside the pump's range",
    ("the pump's sizing",),
    "Move the frequency or the choke.",
)

TROUBLES = {each.name: each for each in (*OF_THE_FLOW, *OF_THEIR_OWN, CYCLING, OUTSIDE_RANGE)}
