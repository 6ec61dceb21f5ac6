import pytest

from runlife.records import parse_telemetry
from runlife.records.stops import STOP_KIND, STOP_REASONS, stop_kind, stop_reason
from support.fleets import day_record


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("PLANNED_STOP", "planned"),
        ("gauge run planned", "planned"),
        ("на скважине плановый ремонт", "planned"),
        ("запланированная остановка", "planned"),
        ("not planned", "unplanned"),
        ("Внеплановая", "unplanned"),
        ("незапланированная", "unplanned"),
        ("planned acid job", "treatment"),
        ("pump wash", "treatment"),
        ("tubing washout", "other"),
        ("Over-current trip", "overload"),
        ("срыв подачи", "underload"),
        ("High motor temperature", "overheating"),
        ("нет напряжения", "power supply"),
    ],
)
def test_words_become_a_kind(text, kind):
    reading, dropped = parse_telemetry(day_record(0, stop_reason=text))
    assert (reading.channels, dropped) == ((STOP_KIND,), [])
    assert reading.to_dict() == day_record(0, stop_reason=kind)


def test_a_kind_that_is_written_out_reads_back_as_itself():
    assert tuple(stop_reason(stop_kind(kind)) for kind in STOP_REASONS) == STOP_REASONS


def test_a_kind_from_a_later_release_is_other():
    assert stop_reason(len(STOP_REASONS)) == "other"


@pytest.mark.parametrize("code", [1, "1"])
def test_a_code_is_an_extra_channel(code):
    reading, _ = parse_telemetry(day_record(0, stop_reason=code))
    assert (reading.channels, reading.values) == (("stop_reason",), (1,))
