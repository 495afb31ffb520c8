"""docker-compose.yml, without a Docker engine: its schema, and its commands as plain processes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.deployment import Api, Deployment, free_port, postgres_programs
from tests.jobs import PLANE
from tests.reference import ROOT

COMPOSE = ROOT / "docker-compose.yml"


@pytest.fixture(scope="module")
def services():
    return yaml.safe_load(COMPOSE.read_text())["services"]


def test_the_file_fits_the_compose_schema():
    check = ["check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    done = subprocess.run([sys.executable, "-m", *check], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_no_secret_has_a_default_and_the_image_is_not_root(services):
    for service in services.values():
        (password,) = (value for name, value in service["environment"].items() if "PASS" in name)
        assert password.startswith("${POSTGRES_PASSWORD:?")
    users = [line for line in (ROOT / "Dockerfile").read_text().splitlines() if "USER" in line]
    assert users == ["USER 10001"]


def test_its_commands_run_a_search(services, postgres, tmp_path):
    port = free_port()
    # Only the addresses change, to free ones on loopback.
    addresses = {"8000": str(port), "5432": str(postgres.port), "0.0.0.0": "127.0.0.1"}

    def here(text):
        for theirs, ours in addresses.items():
            text = text.replace(theirs, ours) if text == theirs else text
        return text.replace(":8000/", f":{port}/")

    name = postgres.new_database().rpartition("/")[2]
    url = services["api"]["environment"]["RMN_SEARCH_DATABASE_URL"]
    url = url.replace("database:5432/rmn", f"127.0.0.1:{postgres.port}/{name}")
    path = os.pathsep.join(map(str, (Path(sys.executable).parent, postgres_programs())))

    with Deployment(tmp_path, url, env={"PATH": path}) as deployment:

        def start(command):
            program, *arguments = map(here, command)
            assert program == "rmn-search"
            return deployment.start(*arguments)

        def healthy(service):
            _, *command = map(here, services[service]["healthcheck"]["test"])
            return subprocess.run(command, env=deployment.env, capture_output=True).returncode == 0

        assert healthy("database")
        api = Api(f"http://127.0.0.1:{port}", deployment.create_key("lab"))
        api.process = start(services["api"]["command"])
        deployment.wait_until_healthy(api)
        assert healthy("api")
        assert not healthy("worker")
        for _ in range(2):
            start(services["worker"]["command"])
        assert api.search("110", backend=PLANE)["counts"] == {"110": 1000}
        assert healthy("worker")
