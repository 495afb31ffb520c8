"""The route that plans angles without running them."""

from fastapi import APIRouter, Depends, Response

from rmn_search.schedules import check_feasible
from rmn_search.service.api import rendering
from rmn_search.service.api.access import authenticate
from rmn_search.service.api.context import AppContext
from rmn_search.service.api.errors import documented
from rmn_search.service.schemas.schedule import ScheduleDocument, ScheduleSpec

router = APIRouter(tags=["Schedules"], dependencies=[Depends(authenticate)])


@router.post(
    "/schedules",
    summary="Plan a schedule",
    response_model=ScheduleDocument,
    responses=documented("malformed_request", "body_too_large", "unsupported_media_type"),
)
async def plan_schedule(spec: ScheduleSpec, context: AppContext) -> Response:
    """Gives a method's angles for a problem of this size. Nothing is run or stored."""
    check_feasible(spec.qubits, spec.marked_count, spec.method, spec.max_queries)
    text = await context.compute(rendering.plan_schedule, spec)
    return Response(text, media_type="application/json")
