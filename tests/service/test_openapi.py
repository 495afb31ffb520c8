"""The OpenAPI document says what the service does."""

import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

from tests.deployment import Deployment

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]


def test_every_operation_has_a_summary_examples_and_its_errors(api):
    document = api.get("/openapi.json").json()
    for path, operations in document["paths"].items():
        for operation in operations.values():
            assert operation["summary"], path
            assert operation["description"], path
            assert "503" in operation["responses"], path
            for status, response in operation["responses"].items():
                if status >= "400":
                    assert list(response["content"]) == ["application/problem+json"], path
                for content in response.get("content", {}).values():
                    examples = [each["value"] for each in content.get("examples", {}).values()]
                    schema = content.get("schema", {}) | {"components": document["components"]}
                    assert examples or "example" in content, (path, status)
                    for example in examples or [content["example"]]:
                        jsonschema.validate(example, schema)


def test_a_short_schemathesis_run_finds_no_server_error_and_no_mismatch(postgres, tmp_path):
    # PostgreSQL is the database that refuses more values.
    with Deployment(tmp_path, postgres.new_database()) as deployment:
        assert fuzz(deployment, "examples,fuzzing", examples=5) > 0


@pytest.mark.long
def test_schemathesis_finds_no_server_error_and_no_mismatch(any_deployment):
    assert fuzz(any_deployment, "examples,coverage,fuzzing", examples=15) >= 10


def fuzz(deployment, phases, examples):
    """Checks a service with schemathesis, and returns how many of its jobs were accepted."""
    # A real job for it to find in the listing, beside the ids that it makes up.
    api = deployment.serve()
    api.search(backend="ibm:simulator", sweep=True)
    deployment.kill(api.process)
    # These limits cut the fuzzer's jobs short. On a busy machine they would fail the real one too.
    deployment.configure(time_limit=5, count_time_limit=5, slots=1)
    api = deployment.serve()
    done = subprocess.run(
        [
            Path(sys.executable).with_name("schemathesis"),
            *("run", f"{api.url}/openapi.json", "--checks", ",".join(CHECKS)),
            *("--seed", "1", "--max-examples", str(examples), "--generation-database", "none"),
            *("--phases", phases, "--request-timeout", "90"),
            *("--suppress-health-check", "all", "--no-color"),
        ],
        cwd=deployment.folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-6000:]
    assert "Traceback" not in deployment.log()
    return deployment.log().count("job queued") - 1
