"""docker-compose.yml, without a Docker engine: its schema, and its commands as plain processes."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.deployment import Api, Deployment, free_port, postgres_programs
from tests.jobs import PLANE
from tests.reference import ROOT

COMPOSE = ROOT / "docker-compose.yml"
MANUAL = (ROOT / "docs" / "operations.md").read_text()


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


def test_credential_files_are_mounted_read_only_where_the_sdks_look(services):
    for name in ("api", "worker"):
        mounts = [each.split(":")[1:] for each in services[name]["volumes"]]
        folders = (".aws", ".config/gcloud", ".qiskit")
        assert mounts == [[f"/home/rmn/{folder}", "ro"] for folder in folders]
    assert "--uid 10001 rmn" in (ROOT / "Dockerfile").read_text()


def test_the_manual_rebuilds_the_image_whenever_it_starts_the_services():
    starts = re.findall(r"docker compose up .*", MANUAL)
    assert len(starts) > 1
    assert all("--build" in each for each in starts)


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

        # The manual's backup and restore, as the database's container would run them.
        copy = postgres.new_database()
        server = {"PGHOST": "127.0.0.1", "PGPORT": str(postgres.port)}
        backup, restore = re.findall(r"docker compose exec -T database (.*)", MANUAL)
        for command, database in ((backup, name), (restore, copy.rpartition("/")[2])):
            command = command.replace("--dbname rmn", f"--dbname {database}")
            subprocess.run(
                command, shell=True, check=True, cwd=tmp_path, env=deployment.env | server
            )
        assert Deployment(tmp_path, copy).sql("SELECT hits FROM results") == [(1000,)]
