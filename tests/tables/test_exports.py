"""Telemetry as historians, controllers and production systems export it. Every file is invented."""

from pathlib import Path

import pytest

from runlife.errors import InputError

CASES = Path(__file__).parent / "cases"
ON, OFF, NO = "running", "stopped", None
D1, D2, D3 = "2024-03-01", "2024-03-02", "2024-03-03"
W1, W2 = "W-101", "W-102"


def case(name):
    return next(CASES.glob(f"telemetry-{name}.*")).read_bytes()


def daily(header, *rows):
    return f"Well,Date,{header}" + "".join(
        f"\nA,2024-03-{n + 1:02},{r}" for n, r in enumerate(rows)
    )


def hourly(header, *rows):
    return f"Well,Time,{header}" + "".join(f"\nA,{D1} {n:02}:00,{r}" for n, r in enumerate(rows))


def tagged(*rows):
    return "TagName,DateTime,Value" + "".join(f"\n{t},{D1} 0{h}:00,{v}" for t, h, v in rows)


def gives(content, said="", keys=None, **columns):
    return pytest.param(content, keys or {}, columns, said, id=next(iter(columns)))


TWO = {"well_id": [W1, W2], "current_a": [41, 61]}
SIX = {"well_id": [W1] * 3 + [W2] * 3, "current_a": [41, 42, 43, 61, 62, 63]}
SHEET = [["Date", "Amps"], [D1, 41]], [["Date", "Amps"], [D1, 61]]
# fmt: off
FILES = [
    # Whose reading it is
    gives(case("historian-long"), well_id=[W1, W2], current_a=[43, 63], frequency_hz=[50, 55]),
    gives(case("historian-long"), "not used", {"well_name": "X"}, well_id=[W1, W2]),
    gives(case("wells-in-headers"), **SIX, frequency_hz=[50, 50, 51, 55, 55, 56]),
    gives(case("sheet-per-well"), **SIX),
    gives(case("sheet-per-well"), keys={"well_name": W1}, **SIX),
    gives(case("controller-export"), well_id=[W1], current_a=[43], frequency_hz=[50],
          intake_pressure_bar=[54.99], motor_temp_c=[105]),
    gives(tagged((r"\\PI\N.W-101.ESP.Amps.PV", 0, 41), (r"\\PI\N.W-102.ESP.Amps.PV", 0, 61)),
          **TWO),
    gives(tagged(("ALPHA_AMPS", 0, 41), ("BRAVO_AMPS", 0, 61)), keys={"tag": "{well}_{channel}"},
          well_id=["ALPHA", "BRAVO"], current_a=[41, 61]),
    gives(f"Date;PIP (psi) W-101;PIP (bar) W-102\n{D1};1450,38;90", well_id=[W1, W2],
          intake_pressure_bar=[100, 90]),
    gives(f",W-101,,W-102,\nDate,Amps,Hz,Amps,Hz\n{D1},41,50,61,55", **TWO),
    gives(f",101,,102,\nDate,Current,PIP,Current,PIP\n,A,bar,A,bar\n{D1},41,50,61,55",
          well_id=["101", "102"], current_a=[41, 61]),
    gives(f"Date,Alpha Amps,Alpha Hz,Bravo Amps,Bravo Hz\n{D1},41,50,61,55",
          well_id=["Alpha", "Bravo"], current_a=[41, 61]),
    gives({"Motor current": [["Date", W1, W2], [D1, 41, 61]]}, **TWO),
    gives({"Скв. 7": SHEET[0], "Скв. 8": SHEET[1]}, well_id=["7", "8"]),
    gives({"Jan": SHEET[0], "Feb": SHEET[1]}, "two values", {"well_name": "7"}, well_id=["7", "7"]),
    gives(f"Well: W-101\nDate,Amps\n{D1},41\n\nWell: W-102\nDate,Amps\n{D1},61", **TWO),
    gives(f"Pozo:,PZ-7,Fecha:,{D2}\n\nFecha,Corriente\n{D1},41", well_id=["PZ-7"], current_a=[41]),
    gives(f"Отчет по скважине № 487\nДата;Ток\n{D1};41", well_id=["487"]),
    gives(f"Well,Date,Amps\nA,{D1},41\nA,{D1},61", "41 and 61", current_a=[41, 61]),
    # What a number means
    gives(case("oil-in-barrels"), keys={"units": "oilfield"}, oil_rate_m3d=[79.49, 76.31],
          oil_rate_td=[NO, NO]),
    gives(case("bopd-headers"), oil_rate_m3d=[79.49, 76.31], liquid_rate_m3d=[317.97] * 2,
          water_cut_pct=[75, 76]),
    gives(case("oil-and-water"), liquid_rate_m3d=[100, 120], water_cut_pct=[80, 75],
          oil_rate_m3d=[20, 30]),
    gives(daily("Oil,Water (STB/D),THP (psig)", "500,1500,150"), oil_rate_m3d=[79.49],
          water_cut_pct=[75]),
    gives(daily("Petróleo (BPPD),Agua (BAPD)", "500,1500"), liquid_rate_m3d=[317.97]),
    gives(case("energy-meter"), "running total", energy_kwh=[NO, 1200, 1248, 1152, 1200, 1224]),
    gives(case("energy-meter-named"), energy_kwh=[NO, 1200, 1248]),
    gives(case("energy-meter-named"), keys={"totals": []}, energy_kwh=[18200, 19400, 20648]),
    gives(daily("Power,Energy", "50,1200", "50,1210", "51,1220"), energy_kwh=[1200, 1210, 1220]),
    gives(daily("Energy (MWh)", 900, 901.2, 902.5), energy_kwh=[NO, 1200, 1300]),
    gives(daily("Run hours", 5000, 5024, 5030), run_hours=[NO, 24, 6]),
    gives(daily("Cum Oil (m3)", 900, 920, 945), oil_rate_m3d=[NO, 20, 25]),
    gives(daily("Oil (m3/d)", 20, 40, 60, 80, 100), 'totals = ["oil_rate_m3d"]',
          oil_rate_m3d=[20, 40, 60, 80, 100]),
    gives(daily("kWh Totalizer", 100, 200, 300, 400, 500, 20, 120),
          energy_kwh=[NO, 100, 100, 100, 100, NO, 100]),
    gives(f"Скв;Дата;Счетчик э/э, кВт·ч\n7;{D3};900\n7;{D1};100\n7;{D2};450",
          energy_kwh=[NO, 350, 450]),
    gives(tagged(("7.KWH", 0, 900_000), ("7.KWH", 1, 900_050), ("7.KWH", 2, 900_110)),
          energy_kwh=[110]),
    gives(case("three-phases"), current_a=[43, 44]),
    gives(daily("Ia,Ib,Ic", "40,42,47"), current_a=[43]),
    gives(daily("L1 Amps,L2 Amps,L3 Amps,Avg Current", "40,42,47,44"), current_a=[44]),
    gives(daily("current_a,current_b,current_c", "40,42,47"), current_a=[43]),
    gives(tagged(("7.AMPS_A", 0, 40), ("7.AMPS_B", 0, 42), ("7.AMPS_C", 0, 47)), current_a=[43]),
    gives(case("drive-and-motor-amps"), current_a=[41, 42], **{"VSD Amps": [310, 318]}),
    gives(daily("Ток СУ,Ток ПЭД", "310,41"), current_a=[41]),
    gives(tagged(("7.VFD_AMPS", 0, 310), ("7.MOTOR_AMPS", 0, 41)), current_a=[41], VFD_AMPS=[310]),
    # Whether to believe it
    gives(case("bad-quality"), "marked as bad", current_a=[42], intake_pressure_bar=[62]),
    gives(case("bad-quality-codes"), "marked as bad", current_a=[42]),
    gives(case("bad-quality-as-status"), "marked as bad", current_a=[42]),
    gives(hourly("Amps,Quality,PIP bar,Quality", "40,192,60,192", "250,24,62,192"),
          current_a=[40], intake_pressure_bar=[61]),
    gives(hourly("Amps,Amps Status,PIP bar", "40,Good,60", "250,Bad,62"), current_a=[40],
          intake_pressure_bar=[61]),
    gives(hourly("Amps,Questionable", "40,False", "250,True"), current_a=[40]),
    gives(hourly("Amps,Качество", "40,Хорошее", "250,Плохое"), current_a=[40]),
    gives(case("zero-is-stopped"), state=[NO, OFF, OFF, NO]),
    gives(daily("Amps,Hz", "40,0", "0.2,50"), state=[NO, OFF]),
    gives(case("running-true-false"), state=[ON, OFF, ON]),
    gives(case("running-one-zero"), state=[ON, OFF, ON]),
    gives(daily("Is Stopped", 0, 1), state=[ON, OFF]),
    gives(daily("XS-101", "yes", "no"), 'state = "XS-101"', state=[NO, NO]),
    gives(daily("Status,Amps", "1,0", "0,40"), "running at zero current", state=[ON, OFF]),
    gives(case("status-codes"), '[states]\n"1" =', state=[NO, NO, OFF, OFF, NO],
          current_a=[41, 42, 0, 0, 43]),
    gives(case("status-codes"), keys={"states": {"2": ON, "1": OFF, "4": OFF}},
          state=[ON, ON, OFF, OFF, ON]),
    gives(daily("Status,Amps", "Purring,40"), '"Purring" = "?"', current_a=[40]),
    # Names
    gives(case("spanish"), state=[ON, ON, OFF], current_a=[41.5, 42.5, 0], frequency_hz=[50, 50, 0],
          intake_pressure_bar=[59.98, 49.99, 79.98], motor_temp_c=[100, 105, 80],
          water_cut_pct=[80, 81, NO]),
    gives("POÇO;DATA;CORRENTE;PRESSÃO DE SUCÇÃO (kPa)\n7;13-fev-24;41;6000", date=["2024-02-13"],
          current_a=[41], intake_pressure_bar=[60]),
    gives(case("npd-production"), 'intake_pressure_bar = { column = "AVG_DOWNHOLE_PRESSURE"',
          run_hours=[24, 24, 0, 24], oil_rate_m3d=[200, 180, 0, 100],
          liquid_rate_m3d=[800, 800, 0, 500], water_cut_pct=[75, 77.5, NO, 80],
          gas_rate_m3d=[30000, 27000, 0, 15000], wellhead_pressure_bar=[35.2, 35, 0, 31],
          AVG_DOWNHOLE_PRESSURE=[210.5, 211, 240, 190]),
    gives(daily("Amps,Amps", "41,61"), keys={"columns": {"current_a": "Amps (2)"}}, current_a=[61]),
]
# fmt: on


@pytest.mark.parametrize(("content", "keys", "columns", "said"), FILES)
def test_a_file_gives_its_right_values(read, content, keys, columns, said):
    result = read(content, **keys)
    for key, expected in columns.items():
        assert [record.get(key) for record in result.records] == pytest.approx(expected, abs=0.006)
    assert said in result.said
    assert result.report.rows_skipped == 0


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (tagged(("North.7.Amps", 0, 41), ("South.7.Amps", 0, 61)), "tag = "),
        (daily("Amps,Amps", "41,61"), 'current_a = "Amps"'),
        ({"Sheet1": SHEET[0]}, "--well-name"),
        (f"Well report 2024\nDate,Amps\n{D1},41", "--well-name"),
    ],
)
def test_a_doubt_is_refused_with_what_settles_it(read, content, said):
    with pytest.raises(InputError, match=said):
        read(content)


def test_many_skipped_rows_are_said_in_one_line(read):
    assert "3 of 4 rows were skipped" in read(daily("Amps", 1) + "\nA,soon,1" * 3).said
