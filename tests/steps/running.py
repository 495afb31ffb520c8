"""Runs a job, of one step or of several, in this process as the service does in its children."""

from rmn_search.analysis.expected import expected_result
from rmn_search.analysis.result import Result
from rmn_search.errors import SearchError
from rmn_search.planner.counting import find_marked_count
from rmn_search.request import JobSpec
from rmn_search.service.checks import check_spec
from rmn_search.service.worker import computing
from rmn_search.steps import Step, next_move


def run_one(job_id, spec):
    plan = computing.compile_job(job_id, spec, *find_marked_count(spec))
    if spec.dry_run:
        return expected_result(job_id, spec, plan.record)
    return computing.simulate(job_id, spec, plan)


def run_with_steps(run_step=run_one, **fields):
    """Returns the result, and the request and the outcome of each child."""
    spec, steps, specs = JobSpec.model_validate({"seed": 1, **fields}), [], []
    check_spec(spec)
    if not spec.has_steps:
        return run_one("job", spec), []
    while not isinstance(move := next_move("job", spec, steps), Result):
        step_id = f"step {len(steps)}"
        # As the database stores it.
        specs.append(JobSpec.model_validate(move.model_dump(mode="json")))
        try:
            steps.append(Step(step_id, run_step(step_id, specs[-1])))
        except SearchError as error:
            steps.append(Step(step_id, error))
    return move, [(child, step.outcome) for child, step in zip(specs, steps, strict=True)]


def run(**fields):
    return run_with_steps(**fields)[0]
