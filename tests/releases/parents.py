"""The part of a snapshot that holds searches of several steps and experiments, in flight."""

from tests.releases.cloud_jobs import as_sent
from tests.service.cloud.test_parents import BEST_IS_SIX, FORMULA
from tests.service.test_experiments import ended, start
from tests.stand_ins import DEVICES, cloud_settings, scripted_stand_ins, soon

PLANE = "plane:simulator"
PROBLEM = {"type": "marked", "states": ["110"]}


def leave_parents_in_flight(deployment, key):
    """Starts parents on two providers and locally, kills the worker, and describes them."""
    with scripted_stand_ins() as stand_ins:
        deployment.configure(**cloud_settings(stand_ins))
        api = deployment.serve("--no-worker", key=key)
        worker = deployment.start("worker")
        finished = [f"/jobs/{api.ended(each)['id']}" for each in _local_searches(api)]
        finished += [f"{path}/result" for path in finished]
        table = ended(api, start(api, oracle=PROBLEM, methods=["rmn", "exact"], backend=PLANE))
        finished += [f"/experiments/{table['id']}", f"/experiments/{table['id']}/spec"]

        searches, experiments, waiting = [], [], []
        for provider in ("ibm", "braket"):
            store, backend = stand_ins.stores[provider], DEVICES[provider]
            second_step, first_step, in_table = (store.script(state="queued") for _ in range(3))
            fields = {"method": "grover", "max_cost": 99, "seed": 1}
            searches += [
                api.submit(FORMULA, backend=backend, blind=True, shots=second_step.shots, **fields),
                api.submit(BEST_IS_SIX, backend=backend, ladder_shots=first_step.shots, **fields),
            ]
            half = {"oracle": PROBLEM, "backends": [PLANE, backend], "shots": in_table.shots}
            experiments.append(start(api, **half, **fields)["id"])
            waiting += [(provider, script) for script in (second_step, first_step, in_table)]
        sent = "SELECT count(*) FROM jobs WHERE status = 'submitted'"
        soon(lambda: all(stand_ins.stores[name].held(script) for name, script in waiting))
        soon(lambda: deployment.sql(sent) == [(len(waiting),)])
        deployment.kill(worker)

        searches += _local_searches(api)
        experiments.append(start(api, oracle=FORMULA, blind=True, backend=PLANE)["id"])
        replies = {path: api.get(path).json() for path in finished}
        deployment.kill(api.process)
        held = [
            {
                "id": f"{provider} {script.shots}",
                "provider": provider,
                "state": "waiting",
                "shots": script.shots,
                "held": [
                    as_sent(provider, job, {}) for job in stand_ins.stores[provider].held(script)
                ],
            }
            for provider, script in waiting
        ]
    return {"replies": replies, "searches": searches, "experiments": experiments, "held": held}


def _local_searches(api):
    return [api.submit(each, backend=PLANE, blind=True, seed=1) for each in (FORMULA, BEST_IS_SIX)]
