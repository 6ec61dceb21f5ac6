"""The review, held to pandas, SciPy and lifelines, and its sentences to its figures."""

import datetime as dt
import io
import json
import re
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from scipy import stats
from typer.testing import CliRunner

from runlife.app.cli import app
from runlife.core.i18n import catalog
from runlife.errors import InputError
from runlife.records.label_words import LABEL_TITLES
from runlife.reliability import LifeRow, LifeTable, review
from runlife.reliability.periods import Span
from runlife.reliability.review_tables import as_text
from runlife.reliability.teardowns import REASONS
from support.renewing import as_csv, day, renewing_log

YEAR = dt.date(2015, 1, 1), dt.date(2015, 12, 31)


@pytest.fixture(scope="module")
def log():
    return renewing_log(frailty=0)


@pytest.fixture(scope="module")
def found(log):
    return review(log, *YEAR, by="maker")


@pytest.fixture(scope="module")
def frame(log):
    runs = pd.read_csv(io.StringIO(as_csv(log)), parse_dates=["start_date", "end_date"])
    return runs.assign(end_date=runs.end_date.fillna(pd.Timestamp("2030-01-01")))


def by_pandas(runs, first, last):
    first, after = pd.Timestamp(first), pd.Timestamp(last) + pd.Timedelta(days=1)
    days = (runs.end_date.clip(first, after) - runs.start_date.clip(first, after)).dt.days.sum()
    return ((runs.outcome == "failed") & runs.end_date.between(first, after, "left")).sum(), days


def test_every_mtbf_is_that_of_pandas(found, frame):
    data = found.data
    checks = [(data.overall, frame, YEAR)]
    checks += [(each, frame, (each.from_, each.to)) for each in (data.previous, *data.rolling)]
    checks += [(each, frame[frame.maker == each.name], YEAR) for each in data.groups]
    checks += [
        (each, frame[frame.maker == each.name], (f"{each.year}-01-01", f"{each.year}-12-31"))
        for each in data.scorecard
    ]
    assert len(checks) == 2 + 24 + 2 + 12
    for said, runs, period in checks:
        failures, days = by_pandas(runs, *period)
        assert (said.failures, said.running_days) == (failures, days)
        ends = 2 * days / stats.chi2.ppf([0.9, 0.1], [2 * failures + 2, 2 * failures])
        assert list(said.mtbf_days.values()) == pytest.approx([days / failures, *ends])
        assert said.failure_index == pytest.approx(365.25 * failures / days)
    assert (data.previous["from"], data.rolling[-1]["from"]) == ("2014-01-01", "2015-01-01")


def test_infant_mortality_is_that_of_lifelines(found, frame):
    closes = pd.Timestamp("2016-01-01")
    assert [each.year for each in found.data.infant_mortality] == [*range(2010, 2016)]
    for each in found.data.infant_mortality:
        runs = frame[frame.start_date.dt.year == each.year]
        days = (runs.end_date.clip(upper=closes) - runs.start_date).dt.days
        failed = (runs.outcome == "failed") & (runs.end_date < closes)
        fit = KaplanMeierFitter(alpha=0.2).fit(days, failed)
        low, high = fit.confidence_interval_.loc[:90].iloc[-1]
        assert list(each.share.values()) == pytest.approx([1 - fit.predict(90), 1 - high, 1 - low])


def test_the_period_before_is_as_many_months_or_days():
    march = Span(dt.date(2024, 3, 1), dt.date(2024, 3, 31))
    assert march.before() == (dt.date(2024, 2, 1), dt.date(2024, 2, 29))
    assert Span(day(10), day(16)).before() == (day(3), day(9))


def with_failures(log, wells, days):
    """Each of these wells loses a pump on each of these days."""
    rows = [
        LifeRow(
            "failed", well_id=well, start_date=day(start), end_date=day(end), labels={"maker": "A"}
        )
        for well in wells
        for start, end in pairwise(days)
    ]
    return LifeTable([*log.rows, *rows])


def test_only_more_than_luck_is_called_a_change_or_a_bad_actor(log, found):
    assert (found.data.change.verdict, found.data.bad_actors) == ("chance", [])
    assert "no more than chance" in found.data.summary[1]
    worse = review(with_failures(log, "XYZ", range(1830, 2190, 20)), *YEAR).data
    now, before = worse.overall, worse.previous
    share = now.running_days / (now.running_days + before.running_days)
    exact = stats.binomtest(now.failures, now.failures + before.failures, share, "greater")
    assert worse.change.p_value == pytest.approx(2 * exact.pvalue)
    assert "now fail more often" in worse.summary[1]
    assert [each.well_id for each in worse.bad_actors] == ["X", "Y", "Z"]


def test_a_log_that_stops_is_not_taken_for_a_fleet_that_stopped_failing(log):
    data = review(log, dt.date(2018, 1, 1), dt.date(2018, 12, 31)).data
    assert (data.overall.running_days, data.overall.failure_index, data.change) == (0, None, None)
    assert "seems to stop" in data.notes[0]


def test_teardowns_join_the_nearest_run_and_the_rest_are_listed():
    runs = pd.DataFrame(
        [
            ("W-007", "2023-01-01", "2024-02-01", "failed", "A"),
            ("W-007", "2024-02-05", "2024-02-20", "failed", "A"),
            ("W-007", "2024-07-01", None, "running", "A"),
            ("B", "2023-01-01", "2024-03-01", "failed", "B"),
            ("C", "2023-01-01", "2024-03-01", "failed", "B"),
            ("D", "2023-01-01", "2024-03-01", "failed", "B"),
        ],
        columns=["well_id", "start_date", "end_date", "outcome", "maker"],
    )
    teardowns = pd.DataFrame(
        [
            ("w 7", "2024-02-03", "wear and tear"),
            ("W-007", "2024-06-20", "Wear & Tear"),  # it waited four months for a rig
            ("B", "2024-02-27", "Rag & debris"),
            ("C", "2024-03-09", "rag and debris."),
            ("B", "2024-03-20", "scale"),
            ("D", "2023-06-01", "scale"),
            ("E", "2024-03-01", "scale"),
            ("D", None, "scale"),
        ],
        columns=["Well", "Pull date", "Finding"],
    )
    data = review(runs, dt.date(2024, 1, 1), by="maker", teardowns=teardowns).data
    reasons = [each.reason for each in data.teardowns.unmatched]
    assert reasons == ["taken", "no_run", "no_well", "no_date"]
    causes = [{each.name: each.failures for each in group.causes} for group in data.groups]
    assert causes == [{"wear": 2}, {"Rag & debris": 2, "unknown": 1}]


def test_the_real_table_of_teardowns(field_data):
    folder = field_data / "esp-field"
    table = folder / "failure-table.xls"
    joined = review(folder / "runs.csv", teardowns=table).data.teardowns
    assert (joined.matched, len(joined.unmatched)) == (6, 45)


def test_the_command_writes_json_a_page_and_a_workbook_whose_text_stays_text(log, found, tmp_path):
    runs, page, book = (tmp_path / name for name in ("runs.csv", "a.html", "a.xlsx"))
    runs.write_text(as_csv(log).replace(",A\n", ",=<b>1+1\n").replace(",B\n", ",007\n"))
    options = ["review", "--runs", runs, "--from", YEAR[0], "--to", YEAR[1], "--by", "maker"]
    options += ["--json", "--html", page, "--xlsx", book]
    done = CliRunner().invoke(app, list(map(str, options)), catch_exceptions=False)
    assert json.loads(done.stdout)["overall"] == found.data.overall
    assert "=&lt;b&gt;1+1" in page.read_text()
    sheets = openpyxl.load_workbook(book)
    _, first, second, *_ = sheets["The groups"].rows
    assert [(row[0].value, row[0].data_type) for row in (first, second)] == [
        ("007", "s"),
        ("=<b>1+1", "s"),
    ]
    assert first[3].value == pytest.approx(found.data.groups[1].mtbf_days.value)
    assert sheets["MTBF and failure index"]["B2"].value.date() == YEAR[0]


def test_a_russian_review_has_no_english(log):
    causes = np.resize(["scale", "tubing_leak", None], len(log.rows))
    pairs = zip(log.rows, causes, strict=True)
    rows = [row._replace(cause=cause, component="gas_separator") for row, cause in pairs]
    found = review(LifeTable(rows), *YEAR, by="maker", language="ru")
    assert not re.findall("[a-z]{2,}", as_text(found))
    assert found.to_xlsx()[:2] == b"PK"
    assert {*LABEL_TITLES.values(), *REASONS.values()} <= catalog("ru").keys()


@pytest.mark.parametrize(
    ("period", "says"), [(YEAR[::-1], "after its end"), ((None, day(-9)), "no run had started")]
)
def test_a_period_that_cannot_be_reviewed_is_named(log, period, says):
    with pytest.raises(InputError, match=says):
        review(log, *period)
