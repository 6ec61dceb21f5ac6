"""The nameplate and the pull date in tables of runs."""

import pytest

from runlife.monitor.offline.fitting import remember
from runlife.records import parse_run
from runlife.reliability import live
from runlife.reliability.labels import Labels


def table(header, *cells):
    rows = [f"W{at};2023-01-10;{cell}" for at, cell in enumerate(cells)]
    return "\n".join([f"well_id;start_date;{header}", *rows])


def column(result, key):
    return [record.get(key) for record in result.records]


@pytest.mark.parametrize(
    ("header", "written", "key", "expected"),
    [
        ("rated_current_a", "45,5", "rated_current_a", 45.5),
        ("Nameplate Amps", "45 A", "rated_current_a", 45),
        ("Iном, А", "45", "rated_current_a", 45),
        ("Rated temperature (°F)", "302", "rated_temp_c", 150),
        ("rated_temp_c", "302 °F", "rated_temp_c", 150),
        ("Допустимая температура ПЭД, °C", "150", "rated_temp_c", 150),
        ("Номинальная частота, Гц", "50", "rated_frequency_hz", 50),
        ("Min rate, bbl/d", "1 000", "min_rate_m3d", 158.987295),
        ("Максимальная подача, м3/сут", "160,5", "max_rate_m3d", 160.5),
    ],
)
def test_names_and_units(read, header, written, key, expected):
    result = read(table(header, written), "runs", strict=True)
    assert (column(result, key), result.report.lines()) == ([expected], [])


def test_a_unit_that_is_not_given_is_assumed_aloud(read):
    content = table("Rated temp", "302")
    assert "°C is assumed" in read(content, "runs").said
    assert column(read(content, "runs", units="oilfield"), "rated_temp_c") == [150]
    unknown = read(table("Rated current, kA", "0.045"), "runs")
    assert column(unknown, "Rated current, kA") == ["0.045"]
    assert "if it is rated_current_a" in unknown.said


def test_what_is_no_positive_number_is_kept_as_text_with_one_warning(read):
    result = read(table("Rated temp, °F", "class H", "0", "-5", "20", "", "302"), "runs")
    assert column(result, "rated_temp_c") == ["class H", "0", "-5", "20 °F", None, 150]
    [warning] = result.report.lines()
    assert "row 2, column Rated temp, °F: 'class H' is no positive number" in warning


def test_an_ambiguous_number_sets_no_limit_and_loses_no_run(read):
    content = 'well_id,start_date,max_rate_m3d\nA,2023-01-10,"1,200"'
    result = read(content, "runs")
    assert column(result, "max_rate_m3d") == ["1,200"]
    assert "--decimal settles it" in result.said
    assert column(read(content, "runs", decimal="point"), "max_rate_m3d") == [1200]


def test_the_own_name_beats_a_rival_which_stays_a_label(read):
    [run] = read(table("Rated current;rated_current_a", "40;45"), "runs").records
    assert (run["Rated current"], run["rated_current_a"]) == ("40", 45)


@pytest.mark.parametrize("end", ["end_date", "Failure date"])
@pytest.mark.parametrize("written", ["2024-03-15", "15.03.2024", "3/15/24", "15 мар 2024", "45366"])
def test_a_pull_date_beside_an_end_date(read, end, written):
    result = read(table(f"pull_date;{end};outcome", f"{written};2024-03-01;failed"), "runs")
    [run] = result.records
    assert (run["end_date"], run["pull_date"]) == ("2024-03-01", "2024-03-15")
    assert result.report.lines() == []


@pytest.mark.parametrize("header", ["pull_date", "Pull date"])
def test_a_pull_date_alone_is_the_end(read, header):
    [run] = read(table(f"{header};outcome", "15.03.2024;failed"), "runs").records
    assert (run["end_date"], run.get("pull_date")) == ("2024-03-15", None)


@pytest.mark.parametrize(
    ("cells", "kept", "said"),
    [
        ("2024-03-01;failed;awaits a rig", "awaits a rig", "is not a date"),
        ("2024-03-01;failed;03/04/2024", "03/04/2024", "--date-order settles it"),
        (";;15.03.2024", "2024-03-15", "its run has no end"),
    ],
)
def test_a_doubtful_pull_date_loses_no_run(read, cells, kept, said):
    result = read(table("end_date;outcome;pull_date", cells, cells), "runs", strict=True)
    assert column(result, "pull_date") == [kept, kept]
    assert said in result.said


def test_runs_are_grouped_by_the_nameplate(read):
    labels = Labels(read(table("Rated current", "45", "45,0", "52,5"), "life_table").records.rows)
    for name in ("rated_current_a", "Rated current"):
        assert labels.values(name) == ["45", "45", "52.5"]
    assert labels.matching("rated_current_a=45.0").tolist() == [0, 1]
    assert labels.matching("rated_current_a=52,50").tolist() == [2]


def test_a_live_run_has_them_as_labels():
    labels = {"rated_current_a": "45", "rated_temp_c": "class H", "pull_date": "2024-03-15"}
    run = parse_run({"well_id": "A", "start_date": "2023-01-10", **labels})
    assert live.fleet_table(remember([], [run])).rows[0].labels == labels
