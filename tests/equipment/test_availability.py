import math
from decimal import Decimal, localcontext
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import expm

from runlife.equipment import Element, System, parse_system, read_system
from runlife.errors import InputError

DRILL = read_system(Path(__file__).parents[2] / "examples/electric-drill.toml")
PUMP = {"name": "pump", "failure_rate": 0.001, "repair_rate": 0.01}

TABLE = """
0.719768 0.019732 0.019853 0.049444 0.039338 0.024872 0.024172 0.077886 0.024935
0.211141 0.063417 0.065065 0.149651 0.133259 0.058526 0.077686 0.151661 0.089594
0.180018 0.069127 0.073783 0.147177 0.162906 0.045004 0.084680 0.107795 0.129509
"""


def flat(states):
    return [states.working, *states.emergency.values(), *states.planned.values()]


def rates_of(elements):
    stops = [e.failure_rate for e in elements] + [e.planned_stop_rate for e in elements]
    returns = [e.repair_rate for e in elements] + [e.planned_return_rate for e in elements]
    return np.array(stops), np.array(returns)


def generator(elements, number=float):
    stops, returns = ([number(rate) for rate in rates] for rates in rates_of(elements))
    matrix = np.diag([-sum(stops), *(-rate for rate in returns)])
    matrix[0, 1:], matrix[1:, 0] = stops, returns
    return matrix


def precise_exponential(elements, hours):
    """The first row of exp(Qt), by a tiny step squared again and again, in 80 digits."""
    with localcontext(prec=80):
        step = generator(elements, Decimal) * Decimal(hours) / 2**130
        matrix = np.identity(len(step), dtype=object) + step
        for _ in range(130):
            matrix = matrix @ matrix
    return matrix[0].astype(float)


def test_the_drill_gives_its_reference_table():
    found = [flat(DRILL.at(1)), flat(DRILL.at(10)), flat(DRILL.steady())]
    assert np.ravel(found) == approx([float(each) for each in TABLE.split()], abs=1e-6)


def test_it_starts_working():
    assert flat(DRILL.at(0)) == [1, *[0] * 8]


powers = st.floats(-9, 3).map(lambda power: 10**power)


@given(
    st.lists(st.tuples(powers, powers, powers, powers), min_size=1, max_size=2), st.floats(-4, 9)
)
def test_rates_that_differ_by_twelve_orders_agree_with_eighty_digit_arithmetic(rates, power):
    elements = [Element(str(n), *each) for n, each in enumerate(rates)]
    found, exact = flat(System(elements).at(10**power)), precise_exponential(elements, 10**power)
    assert found == approx(exact, abs=1e-12)


def test_a_rare_state_keeps_its_digits_beside_a_millionfold_commoner_one():
    elements = [Element("often", 1, 10), Element("seldom", 1e-9, 1e-5)]
    for hours in (0.01, 1, 1e3, 1e7):
        exact = precise_exponential(elements, hours)
        assert flat(System(elements).at(hours)) == approx(exact, rel=1e-9, abs=0)


def test_many_elements_with_equal_repair_rates_agree_with_the_matrix_exponential():
    elements = [Element(str(n), 1e-3 * (1 + n), 0.05, 1e-3, 0.05) for n in range(40)]
    assert flat(System(elements).at(7)) == approx(expm(generator(elements) * 7)[0], abs=1e-12)


def test_a_simulation_of_the_chain_agrees_on_states_and_on_downtime():
    rng, paths, hours = np.random.default_rng(0), 100_000, 20.0
    stops, returns = rates_of(DRILL.elements)
    clock, state, spent = np.zeros(paths), np.zeros(paths, int), np.zeros((paths, 9))
    going = np.arange(paths)
    while going.size:
        # Every stop has a clock of its own, and the first to ring wins.
        rings = rng.exponential(1 / stops, (going.size, 8))
        now = state[going]
        stay = np.where(now == 0, rings.min(axis=1), rng.exponential(1 / returns[now - 1]))
        spent[going, now] += np.minimum(stay, hours - clock[going])
        clock[going] += stay
        moves = clock[going] < hours
        going = going[moves]
        state[going] = np.where(now == 0, 1 + rings.argmin(axis=1), 0)[moves]
    for sample, states in ((np.eye(9)[state], DRILL.at), (spent / hours, DRILL.mean_over)):
        error = sample.std(axis=0) / math.sqrt(paths)
        assert (np.abs(sample.mean(axis=0) - flat(states(hours))) < 4 * error).all()


@pytest.mark.parametrize("hours", [0.1, 100, 1e8])
def test_the_mean_of_one_element_is_the_textbook_formula(hours):
    down = 0.1 * (1 + math.expm1(-0.01 * hours) / (0.01 * hours))
    mean = System([Element("pump", 0.001, 0.009)]).mean_over(hours)
    assert mean.emergency["pump"] == approx(down, rel=1e-9)


def test_each_gain_is_what_solving_the_improved_system_gives():
    gains = DRILL.gains(30)
    assert [gain.element for gain in gains[:2]] == ["cable section", "drill motor"]
    for gain in gains:

        def changed(key, factor, name=gain.element):
            return System(
                Element(**vars(e) | {key: vars(e)[key] * factor}) if e.name == name else e
                for e in DRILL.elements
            )

        for system, hours in (
            (changed("failure_rate", 0.5), gain.hours_by_half_failure_rate),
            (changed("repair_rate", 2), gain.hours_by_half_repair_time),
        ):
            assert hours == approx(
                30 * (system.mean_over(30).working - DRILL.mean_over(30).working)
            )
            more = system.steady().working - DRILL.steady().working
            assert gain.steady_availability == approx(more)


def test_mean_times_stand_for_rates():
    times = {"mtbf_hours": 1000, "mttr_hours": 100}
    service = {"planned_interval_hours": 500, "planned_duration_hours": 4}
    system = parse_system({"element": [{"name": "pump"} | times | service]})
    assert system.elements == (Element("pump", 0.001, 0.01, 0.002, 0.25),)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"failure_rate": -1}, "failure_rate cannot be negative (got -1)"),
        ({"failure_rate": math.nan}, "failure_rate should be from 0 to"),
        ({"failure_rate": 10**400}, "failure_rate should be from 0 to"),
        ({"failure_rate": "0.1"}, "failure_rate should be a number, without quotes"),
        ({"failure_rate": True}, "failure_rate should be a number"),
        ({"repair_rate": 0}, "repair_rate should be more than 0"),
        ({"repair_rate": None}, "repair_rate is missing; give it, or mttr_hours"),
        ({"mtbf_hours": 5}, "give failure_rate or mtbf_hours, not both"),
        ({"planned_stop_rate": 1}, "planned_return_rate is missing"),
        ({"repiar_rate": 1}, "unknown key 'repiar_rate'; did you mean 'repair_rate'?"),
    ],
)
def test_an_error_names_the_element_and_the_cause(change, message):
    with pytest.raises(InputError) as refusal:
        parse_system({"element": [PUMP, PUMP | {"name": "motor"} | change]})
    assert str(refusal.value).startswith(f"element 2 ('motor'): {message}")


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({}, "element is missing"),
        ([], "should be a table"),
        ({"elements": [PUMP]}, "did you mean 'element'"),
        ({"element": PUMP}, "should be a list of one or more tables"),
        ({"element": [PUMP, PUMP]}, "'pump': 2 elements have this name"),
        ({"element": [PUMP | {"name": "\x1b[2J"}]}, "name should be text"),
    ],
)
def test_a_document_of_the_wrong_shape_is_refused(document, message):
    with pytest.raises(InputError, match=message):
        parse_system(document)
