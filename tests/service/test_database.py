"""Migrations, settings and retention."""

from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text, update
from sqlalchemy.orm import Session

from rmn_search.errors import SearchError
from rmn_search.service.settings import Settings, load_settings
from rmn_search.service.storage import heartbeats
from rmn_search.service.storage.cloud_tables import CloudRow
from rmn_search.service.storage.database import OUTAGES, open_database, transact
from rmn_search.service.storage.tables import Base, JobRow, now
from tests.deployment import eventually
from tests.jobs import PLANE


def connect(deployment):
    return open_database(Settings(database_url=deployment.database_url))


def test_the_migrations_produce_the_models(any_deployment):
    assert CloudRow.metadata is Base.metadata

    def ours(name, kind, _):  # On SQLite, the job engine's tables sit beside them.
        return kind != "table" or name in Base.metadata.tables

    with connect(any_deployment).connect() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": ours})
        assert compare_metadata(context, Base.metadata) == []


def test_processes_that_start_together_migrate_once(any_deployment):
    processes = [any_deployment.start("keys", "create", f"key {n}") for n in range(3)]
    assert [process.wait(120) for process in processes] == [0] * 3, any_deployment.log()
    assert any_deployment.sql("SELECT count(*) FROM alembic_version") == [(1,)]
    assert any_deployment.sql("SELECT count(*) FROM api_keys") == [(3,)]


def test_an_older_program_refuses_a_newer_database(any_deployment):
    connect(any_deployment).dispose()
    any_deployment.sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SearchError, match="written by a newer rmn-search"):
        connect(any_deployment)


def test_retention_deletes_only_old_finished_jobs(any_deployment):
    any_deployment.configure(retention_days=7)
    api = any_deployment.serve()
    old, recent = (api.search(backend=PLANE)["job_id"] for _ in range(2))
    with connect(any_deployment).begin() as connection:
        for job_id, days in ((recent, 6.9), (old, 7.1)):
            then = now() - timedelta(days=days)
            connection.execute(update(JobRow).filter_by(id=job_id).values(finished_at=then))
    eventually(lambda: api.get(f"/jobs/{old}").status_code == 404)
    assert any_deployment.sql("SELECT job_id FROM results") == [(recent,)]


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("mysql://user:hunter2@127.0.0.1/db", "write sqlite:///FILE or postgresql://"),
        ("hunter2", "write sqlite:///FILE"),
        ("sqlite://", "write sqlite:///FILE"),
        ("sqlite:///{folder}/notes.txt", "not a database"),
    ],
)
def test_a_bad_database_url_is_explained_without_its_password(tmp_path, url, message):
    (tmp_path / "notes.txt").write_text("Not a database. " * 100)
    with pytest.raises(SearchError, match=message) as refusal:
        open_database(Settings(database_url=url.format(folder=tmp_path)))
    assert "hunter2" not in refusal.value.detail


def test_a_missing_database_is_explained_without_its_password(postgres):
    url = postgres.new_database() + "-missing?password=hunter2"
    with pytest.raises(SearchError, match="does not exist") as refusal:
        open_database(Settings(database_url=url))
    assert "hunter2" not in refusal.value.detail
    assert "database-password" not in refusal.value.detail


def test_a_bad_setting_is_named(monkeypatch):
    monkeypatch.setenv("RMN_SEARCH_SLOTS", "0")
    with pytest.raises(SearchError, match="RMN_SEARCH_SLOTS: Input should be greater"):
        load_settings()


def test_a_stalled_transaction_loses_its_locks_and_counts_as_an_outage(postgres, monkeypatch):
    settings = Settings(database_url=postgres.new_database())
    healthy = open_database(settings)
    stalling = open_database(settings)
    transact(healthy, heartbeats.beat, "frozen")
    monkeypatch.setattr("rmn_search.service.storage.database.STALL_SECONDS", 1.0)
    stalling.dispose()

    def take_over(session):
        session.execute(text("SET LOCAL lock_timeout = '20s'"))
        heartbeats.leave(session, "frozen")

    with Session(stalling) as session:
        session.execute(text("UPDATE workers SET host = 'elsewhere'"))
        transact(healthy, take_over)
        with pytest.raises(OUTAGES):
            session.commit()
    assert transact(stalling, heartbeats.live_workers, 60) == {}
