"""A plan's facts get a form of their own. Before, they were stored as a result with no shots."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_BATCH = 1000
_COPIED = (
    "backend_kind",
    "variables",
    "marked_count",
    "marked_count_source",
    "physical_qubits",
    "readout_errors",
    "warnings",
    "versions",
    "rehearsal",
)


def upgrade() -> None:
    op.execute("ALTER TABLE job_plans RENAME COLUMN preview TO record")
    plans = sa.table("job_plans", sa.column("job_id", sa.Text), sa.column("record", sa.JSON))
    page = sa.select(plans).order_by(plans.c.job_id).limit(_BATCH)
    rewrite = plans.update().where(plans.c.job_id == sa.bindparam("id"))
    connection, last = op.get_bind(), ""
    while rows := connection.execute(page.where(plans.c.job_id > last)).all():
        connection.execute(rewrite, [{"id": id_, "record": _record(old)} for id_, old in rows])
        last = rows[-1].job_id


def _record(result: dict[str, Any]) -> dict[str, Any]:
    points = result["sweep"] or [result["schedule"] | {"success": result["success"]}]
    auto = result["auto"]
    return {name: result[name] for name in _COPIED} | {
        "method": result["schedule"]["method"],
        "stages": [
            {
                "iterations": point["iterations"],
                "queries": point["queries"],
                "ideal": point["success"]["ideal"],
                "predicted": point["success"]["predicted"],
            }
            for point in points
        ],
        "stats": result["circuit"],
        "choices": [auto["chosen"], *auto["runners_up"]] if auto else [],
        "quote": result["estimate"],
    }
