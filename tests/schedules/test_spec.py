import json
import pickle
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest
from pydantic import BaseModel, TypeAdapter, ValidationError

from rmn_search.errors import SearchError
from rmn_search.schedules import METHOD_NAMES, MethodSpec, Rmn, Schedule, make_schedule, read_method


class Request(BaseModel):
    method: MethodSpec


@pytest.mark.parametrize("name", METHOD_NAMES)
def test_a_name_an_object_and_stored_json_give_the_same_method(name):
    request = Request(method=name)

    assert request.method.name == name
    assert Request(method={"name": name}) == Request(method=request.method) == request
    assert Request.model_validate_json(request.model_dump_json()) == request
    assert pickle.loads(pickle.dumps(request.method)) == request.method


def test_the_json_schema_describes_names_objects_and_every_setting():
    schema = Request.model_json_schema()

    names, objects = schema["properties"]["method"]["anyOf"]

    assert names["enum"] == list(METHOD_NAMES)
    assert set(objects["discriminator"]["mapping"]) == set(METHOD_NAMES)
    for method in schema["$defs"].values():
        settings = [value for key, value in method["properties"].items() if key != "name"]
        assert all("description" in setting for setting in settings)


def test_an_unknown_name_is_one_error_that_lists_the_methods():
    with pytest.raises(ValidationError) as caught:
        Request(method="newton")
    [error] = caught.value.errors()
    assert error["msg"] == f"There is no method 'newton'. The methods are {', '.join(METHOD_NAMES)}"


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("RMN", "no method 'RMN'. The methods are rmn, rga"),
        ("{names}", "no method '{names}'"),
        (None, "Give a name, or an object"),
        ({"epsilon": 0.1}, 'an object with "name"'),
        ({"name": ["rmn"]}, 'an object with "name"'),
        ({"name": "rmn", "eps": 0.1}, "rmn has no setting 'eps'. Its settings: epsilon, delta"),
        ({"name": "rmn", 3: 0.1}, "rmn has no setting '3'"),
        ({"name": "grover", "epsilon": 0.1}, "no setting 'epsilon'. Its settings: none"),
        ({"name": "rmn", "epsilon": 1e-25}, "method.epsilon: .*not '1e-25'"),
        ({"name": "rmn", "epsilon": 1}, "method.epsilon: .*less than 1"),
        ({"name": "rmn", "epsilon": "0.1"}, "method.epsilon: .*valid number"),
        ({"name": "pi3", "epsilon": float("nan")}, "method.epsilon: .*finite"),
        ({"name": "rmn", "delta": True}, "method.delta: .*valid number"),
        ({"name": "rmn", "delta": 0}, "method.delta"),
        ({"name": "rmn", "c": 0.5}, "method.c: .*less than 0.5"),
        ({"name": "rmn", "rho": 0.999999}, "method.rho: .*0.99"),
        ({"name": "rmn", "start": "warm"}, "method.start: .*'identity' or 'grover'"),
        ({"name": "rga", "retraction": 7}, "method.retraction: .*5, 6 or 8, not '7'"),
        ({"name": "rga", "step": 2}, "method.step: .*less than 2"),
        ({"name": "fixed_point", "min_marked_count": 0}, "method.min_marked_count"),
        ({"name": "fixed_point", "min_marked_count": 17}, "at most the number of states, 16"),
    ],
)
def test_a_bad_method_is_named_with_its_cause(method, message):
    with pytest.raises(SearchError, match=message) as caught:
        make_schedule(4, 1, method)
    assert caught.value.code == "invalid_method"


@pytest.mark.parametrize(
    ("qubits", "count", "limit", "message"),
    [
        (0, 1, None, "qubits: must be from 1 to 1000, not 0"),
        (10**12, 1, None, "qubits: must be from 1 to 1000"),
        (4.0, 1, None, "qubits: '4.0' is not a whole number"),
        (4, 0, None, "marked_count: must be from 1 to 16, not 0"),
        (4, 17, None, "marked_count: must be from 1 to 16, not 17"),
        pytest.param(4, 10**5000, None, "marked_count: must be from 1 to 16", id="huge"),
        (4, True, None, "marked_count: 'True' is not a whole number"),
        (4, None, None, "rmn needs the number of solutions"),
        (4, 1, -1, "max_queries: must be at least 0, not -1"),
    ],
)
def test_a_bad_search_is_named_with_its_cause(qubits, count, limit, message):
    with pytest.raises(SearchError, match=message) as caught:
        make_schedule(qubits, count, max_queries=limit)
    assert caught.value.code == "invalid_search"


def test_numpy_numbers_are_numbers():
    method = read_method({"name": "rmn", "epsilon": np.float64(1e-6)})
    schedule = make_schedule(np.int64(64), np.int64(2**58), method, max_queries=np.int64(9))
    assert schedule.rounds == make_schedule(6, 1, Rmn(epsilon=1e-6), max_queries=9).rounds


@pytest.mark.parametrize("name", METHOD_NAMES)
def test_a_schedule_survives_json_bit_for_bit(name):
    schedule = make_schedule(9, 5, name, max_queries=50)
    stored = json.dumps(asdict(schedule), allow_nan=False)
    assert TypeAdapter(Schedule).validate_json(stored) == schedule


def test_planning_imports_no_numerical_library():
    script = "import sys, rmn_search.schedules as s; s.make_schedule(4, 1)\n"
    script += "print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
