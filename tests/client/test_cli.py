import csv
import io
import json
import signal
import subprocess
import sys
from contextlib import suppress
from itertools import product
from types import SimpleNamespace

import pytest
from sqlalchemy.exc import OperationalError

from rmn_search import FixedPoint, Rga, Rmn, make_schedule
from rmn_search.backends.registry import local_backends
from rmn_search.cli import main
from rmn_search.schedules import read_method
from tests.deployment import COMMAND, eventually, free_port
from tests.reference import ROOT
from tests.stand_ins import ANSWER, GRID, cloud_settings, scripted_stand_ins

PLANE = ("--backend", "plane:simulator")
LONG = ("--marked", "1" * 19, "--backend", "ibm:simulator")
GRID_OF_12 = ("--qubits", "3..4", "--samples", "3", "--method", "rmn,grover", *PLANE)
KNAPSACK, COMMITTEE, JOB = (
    str(ROOT / "examples" / name) for name in ("knapsack.json", "committee.cnf", "job.json")
)


@pytest.fixture
def cli(api, monkeypatch, capsys, tmp_path):
    """Runs a command in this process, against the shared service."""
    monkeypatch.setenv("RMN_SEARCH_URL", api.url)
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["rmn-search", *arguments])
        with pytest.raises(SystemExit) as caught:
            main()
        out, err = capsys.readouterr()
        assert caught.value.code == code, err
        return SimpleNamespace(
            out=out, err=err, lines=[" ".join(s.split()) for s in out.split("\n")]
        )

    return run


def test_constraints_and_the_options_of_files(cli):
    def assignments(*arguments):
        result = json.loads(cli("run", *arguments, *PLANE, "--json").out)
        return sorted(tuple(each["assignment"].values()) for each in result["solutions"])

    conditions = ("--constraint", "x in (-2, 3)", "--constraint", "up == (x > 0)")
    assert assignments("--variables", "x = -3..3, up=bool", *conditions) == [(-2, False), (3, True)]
    assert len(assignments(str(ROOT / "examples" / "prism.col"), "--colors", "3")) == 12
    odd = [bits for bits in product((False, True), repeat=3) if sum(bits) % 2]
    assert assignments(str(ROOT / "examples" / "adder.pla"), "--output-column", "total") == odd


def test_run_shows_the_solutions_and_keeps_the_rates_apart(cli):
    done = cli("run", "--expression", "a & b & ~c & (d | e)", "--backend", "ibm:simulator")
    assert done.lines[0] == "3 verified solutions in 1,000 shots"
    shown = [line.split()[0] for line in done.lines if line.endswith(" solution")]
    assert sorted(shown) == ["11001", "11010", "11011"]
    for start in ("measured ━", "predicted ━", "ideal ━", "classical ━"):
        assert any(line.startswith(start) for line in done.lines)
    assert "Problem 5 variables, 3 solutions (counted classically)" in done.lines
    assert done.err == ""


def test_a_noise_model_is_called_a_model(cli):
    done = cli("run", "--marked", "110", "--backend", "ibm:fake_manila", "--method", "auto")
    assert "Backend ibm:fake_manila (noise model, not hardware)" in done.lines
    assert "(chosen)" in done.out and "with readout errors undone" in done.out


def test_json_is_the_result_document_and_every_option_reaches_the_job(api, cli):
    done = cli(
        *("run", "--expression", "c[0,1] & ~a", "--variables", "a,b,c[0,1]", *PLANE, "--json"),
        *("--method", '{"name": "rmn", "epsilon": 0.001}', "--shots", "50", "--seed", "0"),
        *("--marked-count", "2", "--max-queries", "8", "--sweep-at", "0,1", "--name", "größe"),
        *("--tag", "x", "--tag", "y", "--oracle-synthesis", "structure", "--max-cost", "0"),
    )
    result = json.loads(done.out)
    assert result == api.result(result["job_id"])
    assert result["variables"] == ["a", "b", "c[0,1]"]
    spec = api.get(f"/jobs/{result['job_id']}/spec").json()
    expected = {"shots": 50, "seed": 0, "marked_count": 2, "max_queries": 8, "sweep": [0, 1]}
    expected |= {"name": "größe", "tags": ["x", "y"], "oracle_synthesis": "structure"}
    assert spec.items() >= (expected | {"max_cost": 0}).items()
    assert spec["method"]["epsilon"] == 0.001


def test_a_job_file_keeps_its_fields_unless_an_option_says_otherwise(cli, monkeypatch):
    oracle = {"type": "marked", "states": ["110"]}
    job = json.dumps({"oracle": oracle, "dry_run": True, "seed": 3, "backend": "nowhere"})
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(job.encode())))
    result = json.loads(cli("run", "-", *PLANE, "--json").out)
    assert (result["dry_run"], result["seed"], result["backend"]) == (True, 3, PLANE[1])


@pytest.mark.parametrize(
    "problem",
    [
        ("--marked", "0110,1010"),
        ("--marked", "0110", "--marked", "1010"),
        ("--marked", "6,10", "--qubits", "4"),
    ],
)
def test_marked_states_are_read_as_people_write_them(cli, problem):
    assert set(json.loads(cli("run", *problem, *PLANE, "--json").out)["counts"]) == {"0110", "1010"}


def test_min_success_gates_on_the_measured_rate(cli):
    run = ("run", "--marked", "10110", *PLANE, "--method", "grover", "--max-queries", "1")
    cli(*run, "--seed", "1", "--min-success", "0.2")  # One round gives 25.8%.
    failed = cli(*run, "--seed", "1", "--min-success", "0.3", "--json", code=3)
    assert "measured success" in failed.err and json.loads(failed.out)["shots"] == 1000
    assert "predicted success" in cli(*run, "--dry-run", "--min-success", "0.3", code=3).err
    cli("run", "--expression", "a & ~a", *PLANE, "--min-success", "0", code=3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run"], "Give one problem"),
        (["run", "a.cnf", "--marked", "1"], "Give one problem"),
        (["run", "--constraint", "x > 1"], "--variables x=2..7"),
        (["run", "--constraint", "x > 1", "--variables", "x=0..3,x=bool"], "'x=bool' is not a new"),
        (["run", "--constraint", "x > 1", "--variables", "x=0-3"], "'x=0-3' is not"),
        (["run", "missing.cnf"], "Cannot read 'missing.cnf'"),
        (["run", "."], "Cannot read '.'"),
        (["run", "--marked", "102"], "not a bitstring"),
        (["run", "--expression", "[bold]a\x1b &"], "oracle.text"),
        (["run", "--marked", "10", "--method", "{name: rmn}"], "is not JSON"),
        (["run", "--marked", "10", "--method", "rnm"], "The methods are"),
        (["run", "--marked", "10", "--backend", "x"], "`rmn-search backends`"),
        (["run", "--marked", "10", "--sweep-at", "a"], "--sweep-at"),
        (["run", "--marked", "10", "--min-success", "90"], "from 0 to 1"),
        (["run", "--marked", "10", "--plot", "plot.doc"], ".png"),
        (["run", "--marked", "10", "--no-wait", "--min-success", "0.5"], "--no-wait"),
        (["run", "--marked", "10", "--url", "localhost:8000"], "write it in full"),
        (["compare", "--marked", "10", "--method", "rmn,rnm"], "The methods are"),
        (["run", "--marked", "10", "--step", "0.1"], "--step does not apply to rmn"),
        (["run", "--marked", "10", "--method", "auto", "--retraction", "5"], "has it: rmn, rga."),
        (["run", "--marked", "10", "--retraction", "7"], "--retraction: Input should be 5, 6 or 8"),
        (["run", "--marked", "10", "--epsilon", "0"], "--epsilon: Input should be greater"),
        (["run", "--marked", "1", "--method", '{"name":"rga","step":1}', "--step", "1"], "once"),
        (["compare", "--marked", "10", "--method", "grover,exact", "--epsilon", ".1"], "or exact"),
        (["circuit", "--format", "qpy"], "qasm3 or provider"),
        (["delete", "zzzz"], "No recent job"),
        (["jobs", "--status", "done"], "succeeded"),
        (["show", "zzzz"], "No recent job"),
        (["export", "--format", "xlsx"], "jsonl"),
        (["export", "--output", "no/folder.csv"], "Cannot write"),
        (["schedule", "--qubits", "0"], "qubits"),
    ],
)
def test_a_mistake_exits_with_2_and_says_what_to_do(cli, arguments, words):
    done = cli(*arguments, code=2)
    assert words in done.err and done.out == ""


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["--marked", "102"], "give decimal numbers and --qubits"),
        (["--marked", "5", "--base", "10"], "Give --qubits, or write bitstrings, such as 0110"),
        (["--marked", "9", "--qubits", "2"], "Raise --qubits, or write every state"),
        (["--expression", "a + b == 1"], "use --constraint, as in --variables"),
        (["--constraint", "x > 0", "--variables", "x=1..1"], "such as x from 0 to 7"),
        (["--constraint", "max_cost > 0", "--variables", "x=0..3"], "'max_cost' is not a variable"),
        (["--marked", "10", *PLANE, "--sweep-at", "99"], "use --sweep for all"),
        (["--marked", "10", "--twirling"], "Leave out the options for that provider"),
        (["--marked", "10110", *PLANE, "--max-queries", "2"], "--max-queries=2 is too few"),
    ],
)
def test_advice_names_flags_and_not_json(cli, arguments, advice):
    code = {"--sweep-at": 1, "--max-queries": 0}.get(arguments[-2], 2)
    done = cli("run", *arguments, code=code)
    assert advice in done.out + done.err and not set('{}"') & set(done.err)


def test_flags_set_the_method_wherever_it_is_named(api, cli, tmp_path):
    def method_of(*arguments):
        result = json.loads(cli("run", *arguments, *PLANE, "--json").out)
        method = api.get(f"/jobs/{result['job_id']}/spec").json()["method"]
        return read_method(method)

    flags = (
        "--epsilon",
        "1e-3",
        "--retraction",
        "8",
        "--line-search",
        "exact",
        "--start",
        "grover",
    )
    expected = Rmn(epsilon=1e-3, retraction=8, line_search="exact", start="grover")
    assert method_of("--marked", "101", *flags) == expected
    bounded = ("--method", '{"name": "fixed_point", "epsilon": 0.1}', "--min-marked-count", "1")
    assert method_of("--marked", "101", *bounded) == FixedPoint(epsilon=0.1, min_marked_count=1)
    method = {"name": "rga", "epsilon": 0.1, "step": 0.1}
    job = {"oracle": {"type": "marked", "states": ["101"]}, "method": method}
    (tmp_path / "job.json").write_text(json.dumps(job))
    assert method_of("job.json", "--step", "0.2") == Rga(epsilon=0.1, step=0.2)


def test_compare_gives_a_setting_to_each_method_that_has_it(cli):
    search = ("compare", "--marked", "101", *PLANE, "--retraction", "6", "--json")
    results = json.loads(cli(*search, "--method", "rmn,grover").out)["results"]
    assert list(results) == ["rmn(retraction=6)", "grover"]
    queries = make_schedule(3, 1, Rmn(retraction=6)).queries
    assert results["rmn(retraction=6)"]["schedule"]["queries"] == queries


def test_a_mistake_in_the_problem_leaves_no_database(deployment):
    del deployment.env["RMN_SEARCH_DATABASE_URL"]
    before = set(deployment.folder.iterdir())
    done = subprocess.run(
        [*COMMAND, "run", "missing.cnf"],
        cwd=deployment.folder,
        env=deployment.env,
        capture_output=True,
    )
    assert done.returncode == 2 and set(deployment.folder.iterdir()) == before


@pytest.mark.parametrize("command", [[], ["run"], ["show"], ["keys"], ["keys", "create"]])
def test_help_shows_no_type_beside_a_flag(cli, command):
    shown = cli(*command, "--help").out
    assert "--help" in shown and "bool>" not in shown


def test_circuit_prints_or_writes_what_a_job_ran(api, cli, tmp_path):
    job_id = api.search("110", backend="ibm:simulator")["job_id"]
    expected = api.get(f"/jobs/{job_id}/circuit").text
    assert cli("circuit", job_id[:8]).out.splitlines() == expected.splitlines()

    job_id = api.search("110")["job_id"]
    assert cli("circuit", job_id, "--format", "provider", "-o", "circuit.json").out == ""
    assert json.loads((tmp_path / "circuit.json").read_text())["cirq_type"] == "Circuit"

    job_id = api.search("110", backend="plane:simulator")["job_id"]
    assert "ran no gates" in cli("circuit", job_id, code=2).err


def test_delete_removes_finished_jobs_and_none_if_one_is_under_way(api, cli):
    done = api.search("110", backend="plane:simulator")["job_id"]
    under_way = cli("run", *LONG, "--no-wait").out.strip()
    try:
        assert f"rmn-search cancel {under_way[:8]}" in cli("delete", done, under_way, code=2).err
        cli("show", done)
    finally:
        cli("cancel", under_way)

    said = cli("delete", done[:8], under_way, done).out

    assert said == f"Job {done} is deleted.\nJob {under_way} is deleted.\n"
    assert "`rmn-search jobs` lists yours" in cli("show", done, code=2).err


def test_an_unreachable_service_exits_with_4(cli):
    assert "Cannot reach" in cli("jobs", "--url", f"http://127.0.0.1:{free_port()}", code=4).err


def test_a_job_is_left_listed_cancelled_and_shown_by_its_first_characters(cli, tag):
    job_id = cli("run", *LONG, "--no-wait", "--tag", tag, "--name", "[red]:smile:").out.strip()
    assert cli("cancel", job_id[:8]).out == f"Job {job_id} is cancelled.\n"
    [row] = cli("jobs", "--tag", tag).lines[1:-1]
    assert row.startswith(job_id[:8]) and "cancelled" in row and row.endswith("[red]:smile:")
    assert json.loads(cli("show", "--json", code=1).out)["id"] == job_id
    assert "cancelled" in cli("show", job_id, "--wait", "--min-success", "0", code=1).out


def test_a_repeated_key_gives_the_same_job_and_a_cancelled_one_exits_with_1(cli, tag):
    job_id = cli("run", *LONG, "--no-wait", "--idempotency-key", tag).out.strip()
    cli("cancel", job_id)
    assert f"{job_id} was cancelled" in cli("run", *LONG, "--idempotency-key", tag, code=1).err


def test_compare_then_show_and_export_the_same_jobs(cli, tag, tmp_path):
    done = cli("compare", "--marked", "01101", *PLANE, "--tag", tag, "--plot", "plot.svg")
    queries = {line.split()[0]: int(line.split()[1]) for line in done.lines[7:11]}
    methods = ["rmn", "grover", "exact", "fixed_point"]
    assert queries == {method: make_schedule(5, 1, method).queries for method in methods}
    assert "<svg" in (tmp_path / "plot.svg").read_text()

    ids = [job["id"] for job in json.loads(cli("jobs", "--tag", tag, "--json").out)]
    shown = json.loads(cli("show", *ids[:2], "--json").out)
    assert [result["job_id"] for result in shown["results"].values()] == ids[:2]
    rows = csv.DictReader(cli("export", "--tag", tag).out.lstrip("\ufeff").splitlines())
    assert [(row["job_id"], row["top_solution"]) for row in rows] == [(i, "0b01101") for i in ids]


def test_show_says_why_jobs_cannot_be_compared(api, cli, tmp_path):
    small, large = (api.search(bits, backend="plane:simulator") for bits in ("10", "101"))
    assert "These problems differ" in cli("show", small["job_id"], large["job_id"]).out

    failed = [api.ended(api.submit(backend="plane:simulator", sweep=[99]))["id"] for _ in "ab"]
    done = cli("show", *failed, "--plot", "plot.svg", code=1)
    assert " ".join(done.out.split()).count("iteration 99 is past the end") == 2
    assert "success" not in done.out and not (tmp_path / "plot.svg").exists()


def test_compare_exits_with_1_but_shows_the_rest_when_a_run_fails(cli):
    done = cli("compare", "--marked", "10", "--backend", "plane:simulator,x", "--json", code=1)
    document = json.loads(done.out)
    assert list(document["results"]) == ["plane:simulator"]
    assert document["failures"]["x"]["code"] == "unknown_backend"


def test_a_comparison_keeps_its_figures_whole_in_a_narrow_terminal(cli, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("COLUMNS", "80")
    done = cli(
        "compare", "--marked", "101", "--method", '{"name": "rmn", "start": "grover"}', *PLANE
    )
    assert "rmn(start=grover)" in done.out and "99.62–100%" in done.out


def test_a_legacy_code_page_gets_plain_bars(deployment):
    deployment.env["PYTHONIOENCODING"] = "ascii"
    assert "================  >99.99%" in deployment.run("schedule", "--qubits", "3").stdout


def test_backends_are_grouped_by_what_they_are(cli):
    lines = cli("backends", "FEZ").lines
    assert lines[0] == "Noise model, not hardware" and lines[2].startswith("ibm:fake_fez 156 24")


def test_backends_lead_with_the_default_and_name_every_one(cli):
    done = cli("backends")
    assert done.lines[2].startswith("cirq:simulator 28 24 ")
    assert {each.name for each in local_backends()} <= set(done.out.split())
    assert done.out.index("Cloud device") < done.out.index("ibm:fake_athens")
    assert len(done.lines) < 50


def test_schedule_needs_no_service(cli, monkeypatch):
    monkeypatch.setenv("RMN_SEARCH_URL", "unusable")
    assert cli("schedule", "--qubits", "7").lines[0] == "rmn: 19 iterations, 38 queries"
    done = cli("schedule", "--qubits", "6", "--marked-count", "3", "--method", "exact", "--json")
    assert json.loads(done.out)["rounds"] == [list(r) for r in make_schedule(6, 3, "exact").rounds]


def test_an_experiment_ends_in_a_table_and_a_plot_and_its_key_repeats_it(cli, tag, tmp_path):
    command = ("experiment", *GRID_OF_12, "--tag", tag, "--idempotency-key", tag)
    first = cli(*command, "--plot", "plot.svg")
    rows = [line.split()[:4] for line in first.lines if line.startswith(("rmn", "grover"))]
    assert rows == [[method, size, "3", "3,000"] for size in "34" for method in ("rmn", "grover")]
    assert "<svg" in (tmp_path / "plot.svg").read_text()

    again = cli(*command, "--min-success", "0.99", code=3)
    assert again.out == first.out
    assert [line.split()[0] for line in again.err.splitlines()] == ["grover", "grover"]
    assert "--idempotency-key" in cli(*command, "--shots", "5", code=2).err
    [listed] = cli("experiments", "--tag", tag).lines[1:-1]
    assert listed.endswith("succeeded 12 of 12")

    start = listed[:8]
    assert cli("show", start).out == cli("show").out == first.out
    assert len(cli("export", start).out.splitlines()) == 1 + 12
    jobs = cli("jobs", "--experiment", start).lines[1:-1]
    assert len(jobs) == 12 and "verified solution" in cli("show", jobs[0][:8]).out
    assert "Give its id alone" in cli("show", start, jobs[0][:8], code=2).err
    assert f"jobs --experiment {start}" in cli("circuit", start, code=2).err
    assert f"rmn-search delete {start}" in cli("delete", jobs[0][:8], code=2).err
    assert "is deleted" in cli("delete", start).out
    assert cli("experiments", "--tag", tag).out == "No experiments.\n"


def test_an_experiment_takes_files_and_flags_and_exits_with_1_if_a_job_fails(cli):
    problems = (COMMITTEE, "--expression", "a & b", "--expression", "a & b & c")
    done = cli(
        "experiment", *problems, *PLANE, "--sweep-at", "2", "--method", "grover", "--json", code=1
    )
    document = json.loads(done.out)
    assert [(row["qubits"], row["results"]) for row in document["rows"]] == [(2, 0), (3, 1), (5, 1)]


def test_random_problems_get_the_marked_count(cli):
    done = cli("experiment", "--qubits", "4", "--marked-count", "3", *PLANE, "--dry-run", "--json")
    assert json.loads(done.out)["rows"][0]["success"]["random_guess"] == 3 / 16


def test_an_experiment_is_left_and_cancelled(cli):
    its_id = cli("experiment", *LONG, "--no-wait").out.strip()
    assert f"show {its_id[:8]} --wait" in cli("show", its_id, code=1).err
    assert "so nothing was deleted" in cli("delete", its_id, code=2).err
    assert cli("cancel", its_id[:8]).out == f"Experiment {its_id} is cancelled.\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["experiment"], "--qubits 3..5 for random ones"),
        (["experiment", "--qubits", "5..3"], "'5..3' is not a size or a rising range"),
        (["experiment", "--qubits", "3,3"], "--qubits lists a size twice"),
        (["experiment", "--qubits", "3", "--samples", "0"], "--samples: "),
        (["experiment", "--qubits", "3", "--method", "rmn,rmn"], "--method: rmn is listed twice"),
        (["experiment", COMMITTEE, "--samples", "2"], "are for random problems"),
        (["experiment", JOB, COMMITTEE], "give --name yourself"),
        (["experiment", JOB, COMMITTEE, "--sheet", "a"], "job.json': The file reads as json"),
        (["experiment", KNAPSACK, "--min-success", "0.5"], "cannot judge"),
        (["run", COMMITTEE, "--minimize", "x1"], "--minimize needs a problem of constraints"),
        (["run", KNAPSACK, "--minimize", "tent", "--maximize", "rope"], "not both"),
    ],
)
def test_a_mistake_in_an_experiment_or_an_objective_is_refused(cli, arguments, words):
    assert words in cli(*arguments, code=2).err


def test_an_objective_comes_from_flags_and_replaces_a_files(cli):
    def optimum(*arguments):
        done = cli("run", *arguments, *PLANE, "--seed", "1", "--ladder-shots", "20", "--json")
        return json.loads(done.out)["optimum"]["value"]

    assert optimum("--variables", "x=0..7", "--maximize", "x * (7 - x)") == 12
    assert optimum("--variables", "x=0..7", "--constraint", "x > 4", "--minimize", "x") == 5
    assert optimum(KNAPSACK, "--minimize", "lamp - 2 * tent") == -2


def test_an_optimisation_is_judged_by_its_chance_of_a_miss_and_lists_its_steps(cli, tag):
    search = ("run", KNAPSACK, *PLANE, "--seed", "1", "--min-success", "0.9")
    assert "Raise --max-steps" in cli(*search, "--max-steps", "1", code=3).out
    result = json.loads(cli(*search, "--tag", tag, "--json").out)
    assert result["hits"] / result["shots"] < 0.9

    [row] = cli("jobs", "--tag", tag).lines[1:-1]
    assert row.endswith("optimise –")
    steps = [line[:8] for line in cli("jobs", "--parent", row[:8]).lines[1:-1]]
    assert steps[::-1] == [step[:8] for step in result["steps"]]
    assert json.loads(cli("show", steps[0], "--json").out)["job_id"] == result["steps"][-1]


def test_circuit_gives_each_rung_of_a_ladder(cli):
    ladder = ("--marked", "1011", "--ladder-growth", "2", "--shots", "10", "--json")
    job_id = json.loads(cli("run", *ladder).out)["job_id"]
    lengths = [len(cli("circuit", job_id, "--iterations", rounds).out) for rounds in "013"]
    assert lengths[0] < lengths[1] < lengths[2]


def interrupt(deployment, is_under_way, *arguments, command="run"):
    """Presses Ctrl-C on a command, and gives what it then says."""
    with subprocess.Popen(
        [*COMMAND, command, *arguments],
        cwd=deployment.folder,
        env=deployment.env,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            eventually(is_under_way)
            process.send_signal(signal.SIGINT)
            _, said = process.communicate(timeout=90)
        finally:
            process.kill()
    assert process.returncode == 130, said
    return said


def stored(deployment, status):
    with suppress(OperationalError):
        return deployment.sql("SELECT id FROM jobs WHERE status = :status", status=status)


def test_ctrl_c_leaves_a_job_at_its_service_and_says_so(client, deployment, tag):
    def running():
        return client.jobs(tag=tag, status="running")

    said = interrupt(deployment, running, *LONG, "--url", client.url, "--tag", tag)
    [job] = running()
    client.cancel(job)
    assert f"Job {job.id} is running, and goes on" in said
    assert f"rmn-search cancel {job.id[:8]}" in said


def test_ctrl_c_cancels_a_job_on_the_embedded_service_which_keeps_its_record(deployment):
    said = interrupt(deployment, lambda: stored(deployment, "running"), *LONG)
    [job] = json.loads(deployment.run("jobs", "--json").stdout)
    assert job["status"] == "cancelled"
    assert said == f"Job {job['id']} was cancelled.\n"


def test_ctrl_c_leaves_a_cloud_job_at_its_provider_until_it_is_cancelled(deployment):
    with scripted_stand_ins() as stand_ins:
        deployment.configure(**cloud_settings(stand_ins))
        store = stand_ins.stores["braket"]
        script = store.script(state="queued")
        search = ("--marked", ANSWER, "--backend", GRID, "--shots", str(script.shots))
        said = interrupt(deployment, lambda: stored(deployment, "submitted"), *search)
        [(job_id,)] = stored(deployment, "submitted")
        assert f"Job {job_id} is submitted, and goes on." in said
        assert [job.state for job in store.held(script)] == ["queued"]

        assert deployment.run("cancel", job_id[:8]).stdout == f"Job {job_id} is cancelled.\n"
        assert [job.state for job in store.held(script)] == ["cancelled"]


@pytest.mark.long
def test_an_interrupted_paid_comparison_is_resumed_and_pays_once_for_each_run(deployment, tmp_path):
    deployment.env["XDG_STATE_HOME"] = str(tmp_path / "state")
    with scripted_stand_ins() as stand_ins:
        # The first run is sent, and the second is still waiting for its turn at Ctrl-C.
        deployment.configure(**cloud_settings(stand_ins, sends_per_minute='{"braket": 1}'))
        store = stand_ins.stores["braket"]
        script = store.script(state="queued")
        runs = ("--marked", ANSWER, "--backend", GRID, "--shots", str(script.shots))
        runs += ("--method", "grover,exact", "--json")
        said = interrupt(
            deployment, lambda: stored(deployment, "submitted"), *runs, command="compare"
        )
        assert said.count("was cancelled") == 1 and "again to resume" in said
        [paid] = store.held(script)

        script.state = None
        deployment.configure(**cloud_settings(stand_ins))
        done = deployment.run("compare", *runs)

        sent = [each["provider_job_id"] for each in json.loads(done.stdout)["results"].values()]
        assert sorted(sent) == sorted(job.id for job in store.held(script))
        assert len(sent) == 2 and paid.id in sent
        assert "Resuming an interrupted comparison" in done.stderr
        assert list((tmp_path / "state" / "rmn-search").iterdir()) == []


def test_show_wait_runs_a_job_that_no_worker_has_taken(deployment):
    api = deployment.serve("--no-worker")
    job_id = api.submit("0110", backend="plane:simulator")
    deployment.kill(api.process)
    assert json.loads(deployment.run("show", job_id, "--wait", "--json").stdout)["hits"] == 1000
