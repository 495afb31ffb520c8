import math
from dataclasses import replace
from itertools import combinations

import pytest
import rustworkx

from benchmarks.compile import all_to_all
from rmn_search.backends.registry import open_adapter
from rmn_search.backends.simulators import NoisySimulator
from rmn_search.compiler.construction import constructions
from rmn_search.compiler.error_model import expected_errors
from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.errors import SearchError
from rmn_search.oracles import count_solutions, read_oracle
from rmn_search.planner.compiling import compile_for
from rmn_search.planner.on_device import plan_on_device
from rmn_search.planner.plan import ERROR_SCALES, Search
from rmn_search.planner.resources import Resources
from rmn_search.planner.starts import starts_of
from rmn_search.schedules import Auto, Exact, FixedPoint, Grover, Pi3, Rga, Rmn, make_schedule
from tests.backends.test_adapters import run
from tests.compiler.devices import make_device, shaped_device

HEX = shaped_device("heavy_hex")


def marked(states, method, **settings):
    oracle = read_oracle({"type": "marked", "states": states.split()})
    return Search(oracle, count_solutions(oracle), method, **settings)


def scaled(device, factor):
    """The same device with every error this many times as likely."""
    qubits = {
        index: replace(each, error=each.error * factor, t1=each.t1 / factor, t2=each.t2 / factor)
        for index, each in device.qubits.items()
    }
    couplers = tuple(replace(each, error=each.error * factor) for each in device.couplers)
    return replace(device, qubits=qubits, couplers=couplers)


@pytest.mark.parametrize(
    ("backend", "slope", "offset", "sizes"),
    [
        ("ibm:fake_fez", 7, 13, [4, 5, 6, 8]),
        ("cirq:virtual_willow_pink", 6, 10, [4, 5]),
        (None, 6, 10, [4, 5, 8]),
    ],
)
def test_two_qubit_gates_per_block(backend, slope, offset, sizes):
    device = open_adapter(backend).device if backend else all_to_all(16)
    for qubits in sizes:
        search = marked("11010010"[:qubits], Rmn(epsilon=1e-3))
        plan = plan_on_device(search, device)
        counted = sum(len(each.qubits) == 2 for each in plan.circuits[-1].data)
        assert counted == plan.stats.two_qubit_gates
        offered = compile_for(search, starts_of(search)[0], device).resources
        smallest = min(
            (each.totals(plan.schedule.rounds) for each in offered),
            key=lambda totals: totals.two_qubit_gates,
        )
        most = (slope * qubits - offset) * 2 * plan.schedule.queries
        assert smallest.two_qubit_gates <= most
        # More gates are allowed only in exchange for fewer errors.
        errors = sum(plan.stats.expected_errors.values())
        assert counted <= most or errors < smallest.errors


def test_rmn_stops_where_its_prediction_peaks():
    whole = plan_on_device(marked("10010", Rmn(epsilon=1e-10), sweep=True), HEX)
    peak = max(whole.stages, key=lambda stage: stage.predicted)
    plan = plan_on_device(marked("10010", Rmn()), HEX)
    assert 0 < plan.schedule.iterations == peak.iterations < whole.schedule.iterations
    assert plan.schedule.rounds == whole.schedule.rounds[: peak.queries]
    assert plan.warnings[0].startswith(f"RMN stops at iteration {peak.iterations} ")
    assert plan.schedule.warnings == ()


def test_an_explicit_epsilon_is_honoured_with_a_warning():
    method = Rmn(epsilon=1e-6)
    plan = plan_on_device(marked("10010", method), HEX)
    assert plan.schedule == make_schedule(5, 1, method)
    assert "Noise will drown epsilon=1e-06" in plan.warnings[0]
    assert "It peaks at" in plan.warnings[0]


def test_an_epsilon_within_reach_gives_no_warning():
    assert plan_on_device(marked("100", Rmn(epsilon=0.2)), scaled(HEX, 0.01)).warnings == ()


def test_a_listed_sweep_takes_rmn_past_its_peak():
    plan = plan_on_device(marked("10010", Rmn(), sweep=(1, 7)), HEX)
    assert [stage.iterations for stage in plan.stages] == [1, 7]
    assert "on past iteration" in plan.warnings[0]
    with pytest.raises(SearchError, match="iteration 99 is past the end"):
        plan_on_device(marked("10010", Rmn(), sweep=(99,)), HEX)


def test_auto_takes_fewer_rounds_as_noise_grows():
    plans = [plan_on_device(marked("10010", Auto()), scaled(HEX, f)) for f in (0.01, 1, 5)]
    assert plans[0].schedule == make_schedule(5, 1, Exact())
    assert [plan.schedule.method for plan in plans[1:]] == ["grover", "grover"]
    assert plans[0].schedule.queries > plans[1].schedule.queries > plans[2].schedule.queries


def test_auto_reports_its_choice_and_its_runners_up():
    plan = plan_on_device(marked("1001", Auto()), HEX)
    chosen, *others = plan.choices
    assert (chosen.method, chosen.queries) == (plan.schedule.method, plan.schedule.queries)
    assert (chosen.predicted, chosen.physical_qubits) == (
        plan.stages[-1].predicted,
        plan.physical_qubits,
    )
    predictions = [choice.predicted for choice in plan.choices]
    assert len(others) == 5
    assert predictions == sorted(predictions, reverse=True)


@pytest.mark.parametrize("backend", ["ibm:fake_fez", "ibm:fake_manila"])
def test_no_named_method_measures_more_than_auto(backend):
    def measured(method, **settings):
        # On Aer's density matrix, 40,000 shots cost no more than one, and give ±0.005.
        _, (counts,) = run(backend, marked("1001", method, **settings), shots=40_000)
        return sum(count for bits, count in counts.items() if bits[:4] == "1001") / 40_000

    named = [measured(method) for method in (Rmn(), Exact(), FixedPoint(epsilon=0.1))]
    named += [measured(Grover(), max_queries=queries) for queries in (1, 2, 3)]
    assert measured(Auto()) > max(named) - 0.01
    assert max(named) > min(named) + 0.1


def test_an_error_scale_shortens_auto_and_gives_a_prediction_for_each_scale():
    plain, worse = (plan_on_device(marked("10010", Auto(), error_scale=s), HEX) for s in (None, 4))
    assert worse.schedule.queries < plain.schedule.queries
    by_scale = worse.stages[-1].predicted_by_scale
    assert by_scale[ERROR_SCALES.index(4)] == worse.stages[-1].predicted
    assert by_scale[:9] == tuple(sorted(by_scale[:9], reverse=True))
    assert plain.stages[-1].predicted_by_scale == ()


def test_auto_keeps_to_max_queries():
    assert plan_on_device(marked("1001", Auto(), max_queries=1), HEX).schedule.queries == 1


def test_without_noise_the_prediction_is_the_ideal():
    quiet = scaled(HEX, 1e-12)
    quiet = replace(quiet, qubits={i: replace(q, readout=(0, 0)) for i, q in quiet.qubits.items()})
    plan = plan_on_device(marked("0011 1000", Rmn(epsilon=1e-4), sweep=True), quiet)
    for stage in plan.stages:
        assert stage.predicted == pytest.approx(stage.ideal, abs=1e-9)


@pytest.mark.parametrize("states", ["10 11", "00 11", "100 101 110 111", "001 010 101 110"])
@pytest.mark.parametrize("method", [Rga(), Pi3()])
def test_rounds_that_could_cancel_are_not_taken_as_free(states, method):
    search = marked(states, method)
    rounds = make_schedule(search.oracle.qubits, search.marked_count, method).rounds
    (oracle,) = oracle_circuits(search.oracle, synthesis="table", max_ancillas=0, marked_count=None)
    for built in constructions(oracle, HEX):
        whole = sum(expected_errors(built.gates(rounds), HEX, built.search))
        assert Resources(built).totals(rounds).errors > 0.9 * whole


def test_hopeless_noise_predicts_a_guess():
    plan = plan_on_device(marked("0011 1000", Rmn(epsilon=1e-10)), scaled(HEX, 30))
    assert plan.stages[-1].predicted == pytest.approx(2 / 16, abs=0.01)


def test_one_hopeless_query_is_no_better_than_a_guess():
    search = marked("00011 01000 10110 11101 00110 11010", Grover(), max_queries=1)
    plan = plan_on_device(search, scaled(HEX, 30))
    assert plan.stages[-1].predicted == pytest.approx(6 / 32, abs=0.005)


@pytest.mark.parametrize(("method", "queries"), [(Auto(), 1), (Rmn(), 2)])
def test_a_hopeless_search_is_kept_short_and_called_so(method, queries):
    plan = plan_on_device(marked("100110", method), scaled(HEX, 30))
    assert plan.schedule.queries == queries
    assert "little better than a guess" in plan.warnings[-1]


def test_an_unknown_count_has_no_prediction():
    search = replace(marked("100", FixedPoint(min_marked_count=1, epsilon=0.1)), marked_count=None)
    search = replace(search, oracle=read_oracle({"type": "expression", "text": "a & ~b & ~c"}))
    plan = plan_on_device(search, HEX)
    assert (plan.stages[-1].predicted, plan.stats.oracle_synthesis) == (None, "structure")
    assert plan.warnings == ()
    assert (
        "errors are expected in every shot" in plan_on_device(search, scaled(HEX, 10)).warnings[0]
    )


def test_auto_takes_no_more_queries_than_certainty_needs():
    plan = plan_on_device(marked("01 10", Auto()), open_adapter("ibm:fake_fez").device)
    assert (plan.schedule.method, plan.schedule.queries) == ("exact", 1)


def test_auto_says_when_a_sweep_lengthens_its_plan():
    plan = plan_on_device(marked("101", Auto(), sweep=(1, 5)), HEX)
    assert plan.schedule.iterations == 5
    assert "too short for iteration 5 of the sweep" in plan.warnings[0]


def test_structure_with_a_given_count_solves_nothing(monkeypatch):
    monkeypatch.delattr("rmn_search.planner.prediction.check_states")
    oracle = read_oracle({"type": "expression", "text": "a & ~b & (c | d)"})
    plan = plan_on_device(Search(oracle, 3, Auto(), oracle_synthesis="structure"), HEX)
    assert plan.stages[-1].predicted > 3 / 16


@pytest.mark.parametrize("synthesis", ["table", "structure"])
def test_the_synthesis_asked_for_is_used(synthesis):
    oracle = read_oracle({"type": "expression", "text": "(a | b) & (c ^ d) & ~(a & c)"})
    search = Search(oracle, count_solutions(oracle), Grover(), oracle_synthesis=synthesis)
    assert plan_on_device(search, HEX).stats.oracle_synthesis == synthesis


def test_a_job_too_large_to_simulate_is_refused_but_its_dry_run_is_not():
    narrow = NoisySimulator(4, lambda qubits, shots: 1e-3)
    with pytest.raises(SearchError, match=r"uses \d+ qubits .* dry_run") as caught:
        plan_on_device(marked("10010", Grover()), HEX, narrow)
    assert caught.value.code == "too_large_for_backend"
    plan = plan_on_device(marked("10010", Grover(), dry_run=True), HEX, narrow)
    assert plan.stages[-1].predicted > 0.2
    assert plan.warnings[-1].startswith("A real run would be refused")


def test_a_slow_job_is_told_how_many_shots_would_do():
    slow = NoisySimulator(20, lambda qubits, shots: shots * 0.01)
    with pytest.raises(SearchError, match="Use 100 shots, a lower max_queries, dry_run"):
        plan_on_device(marked("10010", Grover()), HEX, slow)


def test_auto_stays_within_what_can_be_simulated():
    narrow = NoisySimulator(6, lambda qubits, shots: 1e-3)
    free = plan_on_device(marked("10010", Auto()), HEX)
    plan = plan_on_device(marked("10010", Auto()), HEX, narrow)
    assert plan.stats.qubits == 6 < free.stats.qubits
    assert plan.schedule.queries > 0
    assert "auto passed over" in plan.warnings[0]


def test_a_dry_run_of_auto_shows_what_the_device_would_get_whatever_the_shots():
    slow = NoisySimulator(20, lambda qubits, shots: shots * 0.01)
    on_device = plan_on_device(marked("10010", Auto()), HEX)
    plans = [
        plan_on_device(marked("10010", Auto(), dry_run=True, shots=shots), HEX, slow)
        for shots in (10, 1000, 100_000)
    ]
    for plan in plans:
        assert (plan.circuits, plan.choices) == (on_device.circuits, on_device.choices)
    real = plan_on_device(marked("10010", Auto(), shots=1000), HEX, slow).stages[-1].predicted
    assert real < on_device.stages[-1].predicted
    assert [[warning.partition(". Sim")[0] for warning in plan.warnings] for plan in plans] == [
        [],
        [f"A real run would take a smaller plan, predicted at {real:.3g}"],
        ["A real run would be refused"],
    ]


@pytest.mark.parametrize("states", ["1001", "1001101"])
@pytest.mark.parametrize("dead", [[(0, 1)], [(0, other) for other in range(1, 20)]])
def test_dead_couplers_do_not_make_placement_enumerate_a_dense_device(states, dead, monkeypatch):
    searched, vf2_mapping = [0], rustworkx.vf2_mapping

    def recording(graph, *arguments, **options):
        searched.append(len(graph))
        return vf2_mapping(graph, *arguments, **options)

    monkeypatch.setattr(rustworkx, "vf2_mapping", recording)
    whole = all_to_all(20)
    broken = replace(whole, couplers=tuple(c for c in whole.couplers if c.qubits not in dead))
    plans = [plan_on_device(marked(states, Grover()), device) for device in (whole, broken)]
    assert max(searched) <= 6
    assert plans[0].stats.two_qubit_gates == plans[1].stats.two_qubit_gates
    assert not {*combinations(sorted(map(int, plans[1].physical_qubits)), 2)} & {*dead}


def test_a_providers_limit_on_gates_is_kept():
    limited = replace(HEX, max_gates=200)
    with pytest.raises(SearchError, match="the device takes 200"):
        plan_on_device(marked("1001", Rmn(epsilon=1e-3)), limited)
    assert sum(plan_on_device(marked("1001", Auto()), limited).stats.gates.values()) <= 200


def test_too_many_variables_for_the_device():
    islands = make_device([(0, 1), (1, 2), (3, 4)])
    with pytest.raises(SearchError, match="has 3 working qubits that are connected"):
        plan_on_device(marked("1001", Auto()), islands)


def test_an_enormous_schedule_is_refused_unbuilt_and_auto_never_plans_it():
    device = all_to_all(40)
    with pytest.raises(SearchError, match="the limit is 500,000"):
        plan_on_device(marked("1" * 26, Grover(), dry_run=True), device)
    plan = plan_on_device(marked("1" * 26, Auto(), dry_run=True), device)
    assert plan.schedule.queries < 5
    # Each query multiplies the amplitude, so a noisy search lies between a guess and the ideal.
    ideal = math.sin((2 * plan.schedule.queries + 1) * math.asin(2**-13)) ** 2
    assert 1.1 * 2**-26 < plan.stages[-1].predicted < ideal / 2
