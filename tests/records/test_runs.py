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
