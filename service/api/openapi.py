"""Example replies for the OpenAPI document."""

import re
from functools import cache
from typing import Any

from fastapi import FastAPI

from rmn_search.errors import SearchError
from rmn_search.service.schemas.errors import error_document

_ID = "0b9d7f0e-3c53-4f0c-9a55-5a1c7be0a3d1"
_JOB = {
    "id": _ID,
    "status": "queued",
    "tags": [],
    "backend": "ibm:simulator",
    "method": "rmn",
    "qubits": 2,
    "shots": 1000,
    "dry_run": False,
    "created_at": "2026-12-18T09:30:00Z",
    "history": [{"status": "queued", "at": "2026-12-18T09:30:00Z"}],
}
_RATES = {
    "caption": "That one shot is a solution.",
    "bars": [{"label": "measured", "text": "100%", "share": 1.0, "tone": "measured"}],
}

_SUCCESS = {
    "measured": 1.0,
    "low": 0.9962,
    "high": 1.0,
    "ideal": 1.0,
    "predicted": 1.0,
    "random_guess": 0.25,
    "classical": 0.5,
}
_EXPERIMENT: dict[str, Any] = {
    "id": "6f1d2c54-8a0e-4b7b-9d57-0c1f3e5a7b92",
    "status": "queued",
    "name": None,
    "tags": [],
    "dry_run": False,
    "max_cost": None,
    "total_jobs": 1,
    "finished_jobs": 0,
    "job_statuses": {"queued": 1},
    "created_at": "2026-12-18T09:30:00Z",
    "finished_at": None,
}
_ROW = {
    "qubits": 2,
    "method": "grover",
    "backend": "ibm:simulator",
    "backend_kind": "simulator",
    "rehearsal": False,
    "jobs": 1,
    "results": 1,
    "problem_ids": ["73ef66a6788a0a9d"],
    "shots": 1000,
    "hits": 1000,
    "success": _SUCCESS,
    "lowest": 1.0,
    "highest": 1.0,
    "queries": 1.0,
    "two_qubit_gates": 2.0,
}

# By the name of the reply's model.
REPLIES: dict[str, Any] = {
    "Job": _JOB,
    "JobPage": {"items": [_JOB], "next": "41"},
    "Experiment": {
        **_EXPERIMENT,
        "status": "succeeded",
        "finished_jobs": 1,
        "job_statuses": {"succeeded": 1},
        "finished_at": "2026-12-18T09:30:01Z",
        "jobs": [_ID],
        "rows": [_ROW],
        "failures": [],
        "warnings": [],
        "estimate": None,
        "charged_usd": 0.0,
    },
    "ExperimentPage": {"items": [_EXPERIMENT], "next": None},
    "ExperimentSpec": {"oracles": [{"type": "marked", "states": ["10"]}]},
    "JobSpec": {"oracle": {"type": "marked", "states": ["10"]}, "method": {"name": "grover"}},
    "Result": {
        "job_id": _ID,
        "backend": "ibm:simulator",
        "backend_kind": "simulator",
        "variables": ["x1", "x2"],
        "search_space": 4,
        "marked_count": 1,
        "marked_count_source": "listed",
        "shots": 1000,
        "hits": 1000,
        "counts": {"10": 1000},
        "solutions": [{"bits": "10", "count": 1000, "assignment": {"x1": True, "x2": False}}],
        "success": _SUCCESS,
        "schedule": {"method": "grover", "iterations": 1, "queries": 1},
        "circuit": {
            "qubits": 2,
            "two_qubit_gates": 2,
            "wider_gates": 0,
            "depth": 6,
            "oracle_synthesis": "table",
        },
        "seed": 7,
        "versions": {"qiskit-aer": "0.18.4"},
    },
    "ScheduleDocument": {
        "method": "grover",
        "iterations": 1,
        "queries": 1,
        "ideal": 1.0,
        "rounds": [[3.141592653589793, 3.141592653589793]],
        "errors": [0.0],
        "query_counts": [1],
        "warnings": [],
        "initial_error": 0.75,
    },
    "Report": {
        "headline": "1 verified solution in 1,000 shots",
        "backend_kind": "noiseless simulator",
        "rates": _RATES,
        "facts": [{"name": "Schedule", "text": "grover: 1 iteration, 1 query"}],
        "pictures": [{"name": "sphere", "title": "The state's path", "caption": "Without noise."}],
    },
    "ComparisonReport": {
        "table": {"head": ["", "queries"], "rows": [["1. grover on ibm:simulator", "1"]]},
        "rates": _RATES,
        "warnings": [],
        "queries": [1],
    },
    "ExperimentReport": {
        "headline": "Experiment of 1 job: 1 succeeded",
        "failures": [],
        "warnings": [],
        "plot": {
            "title": "Success against size",
            "caption": "Measured, with 95% intervals.",
            "available": True,
            "wide": False,
        },
        "tables": [
            {
                "title": "ibm:simulator (noiseless simulator)",
                "head": ["method", "qubits", "measured"],
                "rows": [["grover", "2", "100%"]],
            }
        ],
        "facts": [{"name": "Experiment", "text": _EXPERIMENT["id"]}],
    },
    "Outlines": {
        "round": {
            "variables": [0, 1],
            "ancillas": 0,
            "gates": [],
            "gate_count": 0,
            "phases": [[[0, True], [1, False]]],
            "phase_count": 1,
            "complement": False,
        }
    },
    "BackendList": {
        "items": [
            {
                "name": "ibm:simulator",
                "kind": "simulator",
                "description": "Qiskit Aer: noiseless, gate by gate",
                "max_qubits": 26,
                "available": True,
            }
        ]
    },
    "Health": {"status": "ok", "version": "0.2.0", "workers": 1},
}

# By code. A response shows those that its description names.
_DETAILS = {
    "malformed_request": "The body is not JSON. Line 2, at 'oops}': Expecting value.",
    "unauthorized": "This service needs an API key. Send `Authorization: Bearer KEY`.",
    "forbidden": "Origin: a page from 'https://elsewhere.example' may not call this.",
    "job_not_found": f"There is no job '{_ID}'. GET /jobs lists yours.",
    "experiment_not_found": f"There is no experiment '{_EXPERIMENT['id']}'.",
    "experiment_finished": f"Experiment {_EXPERIMENT['id']} has already succeeded.",
    "experiment_not_finished": f"Experiment {_EXPERIMENT['id']} is running. Cancel it first.",
    "no_circuit": f"Job {_ID} ran no gates on plane:simulator.",
    "no_picture": "The number of solutions is unknown, so the schedule's path is too.",
    "job_cancelled": f"Job {_ID} was cancelled, and has no result.",
    "job_finished": f"Job {_ID} has already succeeded.",
    "job_not_compiled": f"Job {_ID} is not compiled yet.",
    "job_not_finished": f"Job {_ID} is running. Cancel it, or wait for it to end.",
    "needs_no_attention": f"Job {_ID} is running. Only one that needs attention can be resent.",
    "bad_credentials": "IBM Quantum refused the credentials. Run `rmn-search doctor`.",
    "body_too_large": "The request is over the limit of 16 MiB. Send less.",
    "unsupported_media_type": "Content-Type: send JSON as application/json.",
    "invalid_request": "shot: there is no such field. Did you mean shots?",
    "unknown_backend": "backend: there is no 'ibm:simulater'. Did you mean ibm:simulator?",
    "rate_limited": "This key may make 3000 requests a minute. Slow down, and poll with ?wait=.",
    "database_unavailable": "The database is unavailable. Try again shortly.",
}


def add_examples(app: FastAPI) -> None:
    generate = app.openapi

    @cache
    def with_examples() -> dict[str, Any]:
        document = generate()
        for operations in document["paths"].values():
            for operation in operations.values():
                for response in operation["responses"].values():
                    _add_to(response)
        return document

    app.openapi = with_examples  # type: ignore[method-assign]  # FastAPI's documented way.


def _add_to(response: dict[str, Any]) -> None:
    for content in response.get("content", {}).values():
        model = content.get("schema", {}).get("$ref", "").rpartition("/")[2].partition("-")[0]
        if model in REPLIES:
            content["example"] = REPLIES[model]
        elif model == "Problem":
            codes = re.findall(r"`(\w+)`", response["description"])
            content["examples"] = {
                code: {"value": error_document(SearchError(code, _DETAILS[code])).model_dump()}
                for code in codes
                if code in _DETAILS
            }
