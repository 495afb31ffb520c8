"""The route that lists where a search can run."""

from fastapi import APIRouter, Depends

from backends.registry import local_backends
from service.api.access import authenticate
from service.api.problems import documented
from service.documents.system import BackendEntry, BackendList

router = APIRouter(tags=["Service"], dependencies=[Depends(authenticate)])


@router.get("/backends", summary="List backends", responses=documented())
def list_backends() -> BackendList:
    """Says what can be used and, where not, why."""
    entries = [BackendEntry.model_validate(each, from_attributes=True) for each in local_backends()]
    return BackendList(items=entries)
