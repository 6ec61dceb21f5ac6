import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest
from fluids import one_phase_dP
from pytest import approx

from runlife.app.cli.pump_file import read_pump_file
from runlife.core.i18n import translator
from runlife.core.i18n.errors import error_in_words
from runlife.errors import InputError
from runlife.pump import Curve, Gauges, friction_bar, pump_of, read_name, study_pump
from runlife.reports.html import render
from runlife.reports.pump import pump_view
from runlife.tables import FileMap, ReadReport, read_catalogue, read_runs
from support.pumps import CURVES, ELM, HEADS, POWERS, RATES, TODAY, true_day

FIELD = Path(os.environ.get("RUNLIFE_FIELD_DATA", ""))
on_field_data = pytest.mark.skipif(not FIELD.name, reason="RUNLIFE_FIELD_DATA is not set")


def study(catalogue, worth=None, **changes):
    pump, read, _ = read_pump_file(ELM | TODAY | changes, Path(), catalogue, FileMap())
    return study_pump(pump, read, catalogue, worth)


def test_the_worked_example(catalogue):
    found = study(catalogue)
    assert (found.head_m, found.curve_head_m) == approx((1588, 1819), abs=0.6)
    assert (found.head_ratio, found.range, round(found.efficiency, 2)) == (0.873, "within", 0.47)
    keys = ("liquid_rate_m3d", "intake_pressure_bar", "current_a")
    rows = {row.frequency_hz: [row[key] for key in keys] for row in found.frequencies}
    assert [rows[45], rows[53], rows[60]] == [
        [78.8, 74.9, 25.5],
        [128.4, 43.3, 37.9],
        [164.4, 20.4, 50.1],
    ]
    advice = found.advice
    assert (advice.frequency_hz, advice.next_step_hz) == (53, 52)
    assert advice.limited_by == "intake_pressure"
    assert json.loads(json.dumps(found))["advice"]["frequency_hz"] == 53
    assert list(found.to_frame()["frequency_hz"]) == list(range(35, 61))
    assert len(found.plot().lines) == 3
    page = render("pump_report.html", "ru", view=pump_view(found, translator("ru")))
    assert "53 Гц" in page and "<svg" in page


@pytest.mark.parametrize(
    ("changes", "hertz", "limit"),
    [
        ({"min_intake_pressure_bar": 10}, 55, "current"),
        ({"max_frequency_hz": 51}, 51, "frequency"),
        ({"max_rate_m3d": 116}, 51, "range"),
        ({"min_intake_pressure_bar": 65}, 47, "intake_pressure"),
    ],
)
def test_each_limit_can_decide(catalogue, changes, hertz, limit):
    advice = study(catalogue, **changes).advice
    assert (advice.frequency_hz, advice.limited_by) == (hertz, limit)


def test_dear_energy_advises_less_and_gas_advises_nothing(catalogue):
    advice = study(catalogue, lambda liquid, energy: liquid - 0.09 * energy).advice
    assert advice.frequency_hz < 50 and advice.limited_by is None
    gassy = study(catalogue, bubble_point_bar=90, stages=380)
    assert (gassy.advice, gassy.no_advice, gassy.frequencies) == (None, "gas", [])
    assert study(catalogue, min_intake_pressure_bar=110).no_advice == "limits"
    line, vogel = (study(catalogue, bubble_point_bar=p).frequencies[-1] for p in (0, 100))
    assert not vogel.intake_pressure_bar or vogel.liquid_rate_m3d < line.liquid_rate_m3d


@pytest.mark.parametrize("ratio", [0.8, 0.9, 1.0])
@pytest.mark.parametrize("index", [1, 2.5])
def test_the_ratio_and_other_rates_are_right_on_a_smooth_curve(catalogue, ratio, index):
    found = study(catalogue, **true_day(50, ratio, index))
    assert found.head_ratio == approx(ratio, abs=0.025)
    for row in (row for row in found.frequencies if 46 <= row.frequency_hz <= 53):
        truth = true_day(row.frequency_hz, ratio, index)["liquid_rate_m3d"]
        assert row.liquid_rate_m3d == approx(truth, rel=0.04)


def test_the_level_gives_what_the_gauge_would_and_cycles_use_the_rate_while_on(catalogue):
    level = {"intake_pressure_bar": None, "casing_pressure_bar": 10, "dynamic_level_m": 1460.1}
    assert (study(catalogue, **level).head_ratio, study(catalogue, **level).submergence_m) == (
        0.873,
        539.9,
    )
    assert study(catalogue, liquid_rate_m3d=110 / 3, run_hours=8).head_ratio == 0.873
    unknown = study(catalogue, liquid_rate_m3d=36, operation="cycles")
    assert (unknown.head_ratio, unknown.range, unknown.problem) == (None, None, "cycles")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"dynamic_level_m": 2100}, "dynamic_level_m = 2100.*below the pump"),
        ({"liquid_rate_m3d": 240}, "liquid_rate_m3d = 240.*beyond the end"),
        ({"discharge_pressure_bar": 50}, "not above the intake"),
        ({"stages": 32}, "far more than"),
        ({"static_intake_pressure_bar": 50}, "static_intake_pressure_bar should be above"),
        ({"oil_density_kgm3": 0.85}, "oil_density_kgm3 should be from 500"),
        ({"stage": 3}, "did you mean 'stages'"),
        ({"pump_model": "Oak"}, "give nominal_rate_m3d"),
    ],
)
def test_impossible_data_is_named(catalogue, changes, named):
    with pytest.raises(InputError, match=named):
        study(catalogue, **changes)


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("ЭЦН5А-80-2350", (80, 2350, 50)),
        ("ЭЦН5а–80-2350", (80, 2350, 50)),
        ("ЭЦН (МТ)-60-2300", (60, 2300, 50)),
        ("SPI D20-80-2450", (80, 2450, 50)),
        ("D700", (approx(111.3, abs=0.1), None, 60)),
        ("D700EZ-2300", (approx(92.7, abs=0.1), 2300, 50)),
        ("SPI D-13-2500", None),
        ("ESP-125", None),
    ],
)
def test_names(name, figures):
    assert read_name(name) == figures


def test_a_name_says_what_was_assumed_and_a_bad_figure_is_left_out():
    pump = pump_of({"pump_model": "D700", "rated_frequency_hz": "50", "pump_depth_m": "deep"})
    notes = " ".join(study_pump(pump, Gauges(90, 50)).notes)
    assert "92.7 m³/d at 50 Hz" in notes and "no possible figure: pump_depth_m" in notes
    assert pump_of({"field": "North"}) is None


@pytest.mark.parametrize("rate", [5, 50, 110, 500, 3000])
def test_friction_agrees_with_fluids(rate):
    theirs = one_phase_dP(rate / 86400 * 969, 969, 0.002, 0.062, 4.5e-5, 2000) / 1e5
    assert friction_bar(rate, 2000, 62, 969) == approx(theirs, rel=0.02)


def test_a_catalogue_in_other_units_and_at_another_speed_gives_the_same_pump(tmp_path, catalogue):
    rows = [
        f"elm 120;60;{144 / 0.158987:.3f};{q * 1.2 / 0.158987:.3f};{h * 1.44 / 0.3048:.4f};"
        f"{p * 1.728 / 0.7457:.5f}".replace(".", ",")
        for q, h, p in zip(RATES, HEADS, POWERS, strict=True)
    ]
    path = tmp_path / "curves.csv"
    header = "Model;Frequency (Hz);Nominal rate, bbl/d;rate_bpd;Head (ft);Power (hp)"
    path.write_text("\n".join([header, *rows[::-1]]))
    found = study(read_catalogue(path))
    assert (found.head_ratio, found.efficiency) == (0.873, study(catalogue).efficiency)
    path.write_text(CURVES.replace("\n", "\n,Hz,m³/d,m3/d,m,kW\n", 1))
    assert read_catalogue(path) == catalogue
    curve = catalogue["Elm-120"]
    assert Curve.from_text(curve.as_text()) == curve and Curve.from_text("a|b") is None


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("6.35", "six", "row 4, column head_m: should be a number"),
        ("head_m", "head_cubits", "unit is not known"),
        ("head_m", "lift", "a catalogue needs"),
        (",120,", ",500,", "nominal rate should lie within"),
    ],
)
def test_a_bad_catalogue_is_refused_by_name(tmp_path, old, new, said):
    (path := tmp_path / "curves.csv").write_text(CURVES.replace(old, new))
    with pytest.raises(InputError, match=said) as error:
        read_catalogue(path)
    assert error_in_words(str(error.value), translator("ru")) != str(error.value)


@on_field_data
def test_a_curve_foretells_the_bench_at_lower_speeds():
    path = FIELD / "esp-bench/water.csv"
    curves, misses = read_catalogue(path), {}
    for row in csv.DictReader(path.read_text().splitlines()):
        pump = pump_of({"pump_model": row["pump_model"], "stages": 1}, curves)
        rate, hertz = float(row["rate_m3d"]), float(row["rpm"]) * 60 / 3500
        if hertz < 0.99 * pump.rated_frequency_hz and pump.place_in_range(rate, hertz) == 0:
            miss = abs(pump.head_m(rate, hertz) / float(row["head_m"]) - 1)
            misses.setdefault(row["pump_model"], []).append(miss)
    assert len(misses) == 3 and max(map(np.nanmedian, misses.values())) < 0.025


@on_field_data
def test_the_field_sheets_give_the_run_log():
    sheets = sorted((FIELD / "esp-field/sheets").iterdir())
    found = [run for path in sheets for run in read_runs(path, ReadReport())]
    log = read_runs(FIELD / "esp-field/runs.csv")
    assert [(r.well_id, r.start_date) for r in found] == [(r.well_id, r.start_date) for r in log]
    pairs = zip(found, log, strict=True)
    differing = [(a.well_id, str(a.end_date)) for a, b in pairs if a.end_date != b.end_date]
    assert differing == [("516", "None"), ("766", "2015-05-25")]
    own = found[1].labels
    assert (own["pump_model"], own["pump_depth_m"]) == ("ЭЦН (МТ)-80-2500", "2563")
    assert (own["cycles_since"], own["cycle_on_pct"]) == ("2016-09-01", "35")
