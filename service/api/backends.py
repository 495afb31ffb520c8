"""The route that lists where a search can run."""

from fastapi import APIRouter

from rmn_search.backends.registry import local_backends
from rmn_search.service.api.access import Authenticated
from rmn_search.service.api.context import AppContext
from rmn_search.service.api.errors import documented
from rmn_search.service.schemas.system import BackendEntry, BackendList

router = APIRouter(tags=["Service"])


@router.get("/backends", summary="List backends", responses=documented())
async def list_backends(context: AppContext, caller: Authenticated) -> BackendList:
    """Says what can be used and, where not, why. A provider is asked at most once a minute."""
    local = [BackendEntry.model_validate(each, from_attributes=True) for each in local_backends()]
    return BackendList(items=local + await context.discovery.entries(may_spend=caller.may_spend))
