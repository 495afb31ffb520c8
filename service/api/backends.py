"""The route that lists where a search can run."""

from typing import Annotated

from fastapi import APIRouter, Query

from rmn_search.backends.cloud.access import stand_in_url
from rmn_search.backends.registry import local_backends
from rmn_search.service.api.access import Authenticated
from rmn_search.service.api.context import AppContext
from rmn_search.service.api.errors import documented
from rmn_search.service.cloud.error_scales import scales_of
from rmn_search.service.schemas.system import BackendEntry, BackendList

router = APIRouter(tags=["Service"])

WithCloud = Annotated[
    bool, Query(description="With false, only local backends are listed, and no provider is asked.")
]


@router.get("/backends", summary="List backends", responses=documented())
async def list_backends(
    context: AppContext, caller: Authenticated, cloud: WithCloud = True
) -> BackendList:
    """Says what can be used and, where not, why. A provider is asked at most once a minute."""
    local = [BackendEntry.model_validate(each, from_attributes=True) for each in local_backends()]
    remote = await context.discovery.entries(may_spend=caller.may_spend) if cloud else []
    if qpus := [each.name for each in remote if each.error_scale]:
        scales = await context.transact(scales_of, qpus, rehearsal=stand_in_url() is not None)
        remote = [each.model_copy(update={"error_scale": scales.get(each.name)}) for each in remote]
    return BackendList(items=local + remote)
