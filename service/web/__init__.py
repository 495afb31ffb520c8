"""The web pages: static files that call the JSON API, and so need no key themselves."""

from pathlib import Path

import fastapi_swagger
from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse

from rmn_search.display.terms import TERMS

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).with_name("static")
_SWAGGER_UI = Path(fastapi_swagger.__file__).with_name("resources")
# Python would take these from the system's tables, which are often wrong for scripts.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_FILES = {
    path.name: path
    for folder in (_SWAGGER_UI, _FOLDER)
    for path in folder.iterdir()
    if path.suffix in _MEDIA_TYPES
}

_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' blob: data:",  # Pictures that were fetched with a key, and Swagger UI's icons.
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",  # No string can become markup, even by our mistake.
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


@router.get("/")
async def front_page() -> FileResponse:
    return await static_file("index.html")


@router.get("/docs")
async def api_documentation() -> FileResponse:
    return await static_file("docs.html")


@router.get("/terms")
async def terms() -> dict[str, str]:
    return TERMS


@router.get("/static/{name}")
async def static_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise HTTPException(404)
    path = _FILES[name]
    return FileResponse(path, headers=_HEADERS, media_type=_MEDIA_TYPES[path.suffix])
