import pytest

from runlife.records import Readings, RecordError, parse_run
from runlife.records.timeline import timeline
from support.fleets import date, reading, run, run_record


def test_a_second_record_closes_a_run_and_keeps_its_labels():
    closed = run(field="North").updated_by(run(end=90, cause="Scale"))
    assert closed.to_dict() == run_record(end=90, cause="scale", field="North")


def test_a_correction_changes_only_what_it_gives():
    corrected = run(end=90, cause="scale").updated_by(run(cause="Hydrate plug"))
    assert corrected.to_dict() == run_record(end=90, cause="Hydrate plug")


def test_outcome_running_reopens_a_run():
    reopened = run(end=90, cause="scale", field="N").updated_by(run(outcome="running"))
    assert reopened.to_dict() == run_record(outcome="running", field="N")


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (run_record(10, 5), "is before start_date"),
        (run_record(outcome="failed"), "needs an end_date"),
        (run_record(end_date=date(5)), "needs the outcome"),
        (run_record(outcome="broken"), "outcome: should be"),
    ],
)
def test_a_run_that_contradicts_itself_is_refused(record, reason):
    with pytest.raises(RecordError, match=reason):
        parse_run(record)


def test_the_timeline_does_not_know_an_ending_before_it_happens():
    first, second, days = run(0, 2, cause="wear", field="N"), run(2), [reading(1), reading(2)]
    assert list(timeline(Readings(days), [second, first])) == [
        run(0, field="N"),
        days[0],
        first,
        second,
        days[1],
    ]


@pytest.mark.parametrize(
    ("given", "kept"), [(45, 45.0), ("45.5", 45.5), (0, "0"), (-3, "-3"), ("see card", "see card")]
)
def test_only_a_positive_rating_is_a_number(given, kept):
    assert run(rated_current_a=given).rated_current_a == kept


def test_reopening_keeps_the_nameplate_and_forgets_the_pull_date():
    closed = run(rated_temp_c=150).updated_by(run(end=90, pull_date=date(95)))
    assert closed.to_dict() == run_record(end=90, rated_temp_c=150, pull_date=date(95))
    reopened = closed.updated_by(run(outcome="running"))
    assert reopened.to_dict() == run_record(outcome="running", rated_temp_c=150)
