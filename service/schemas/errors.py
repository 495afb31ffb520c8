"""Errors, as RFC 9457 problem documents."""

from http import HTTPStatus

from pydantic import BaseModel, Field

from rmn_search.errors import SearchError

# Every other code is a fault in the request's content, and so a 422.
STATUS_BY_CODE = {
    "malformed_request": 400,
    "unauthorized": 401,
    "forbidden": 403,
    "may_not_spend": 403,
    "paid_devices_off": 403,
    "not_found": 404,
    "job_not_found": 404,
    "experiment_not_found": 404,
    "no_circuit": 404,
    "no_picture": 404,
    "method_not_allowed": 405,
    "job_cancelled": 409,
    "job_failed": 409,
    "job_finished": 409,
    "job_not_compiled": 409,
    "job_not_finished": 409,
    "job_has_parent": 409,
    "experiment_finished": 409,
    "experiment_not_finished": 409,
    "cannot_resend": 409,
    "needs_no_attention": 409,
    "body_too_large": 413,
    "unsupported_media_type": 415,
    "rate_limited": 429,
    "too_many_queued_jobs": 429,
    "crashed": 500,
    "internal_error": 500,
    "bad_credentials": 502,
    "provider_error": 502,
    "provider_failed": 502,
    "provider_refused": 502,
    "database_unavailable": 503,
    "device_unavailable": 503,
    "provider_rate_limited": 503,
    "provider_unavailable": 503,
    "service_busy": 503,
}


class Problem(BaseModel):
    """Why a request was refused or a job failed."""

    type: str = "about:blank"
    title: str = Field(examples=["Unprocessable Content"])
    status: int = Field(examples=[422])
    code: str = Field(description="Stable, for programs.", examples=["unknown_backend"])
    detail: str = Field(
        description="The cause and the fix, for people.",
        examples=["backend: there is no 'ibm:simulater'. Did you mean ibm:simulator?"],
    )


def error_document(error: SearchError) -> Problem:
    status = STATUS_BY_CODE.get(error.code, 422)
    # A detail may quote text that is not valid Unicode, which no reply could carry.
    detail = error.detail.encode(errors="backslashreplace").decode()
    return Problem(title=HTTPStatus(status).phrase, status=status, code=error.code, detail=detail)
