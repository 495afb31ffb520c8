"""From a multipart form to a job's request."""

import json
from typing import Annotated, Any

from fastapi import Request
from pydantic import BaseModel, BeforeValidator, Field, ValidationError
from starlette.datastructures import FormData, UploadFile

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles import read_file
from rmn_search.request import JobSpec
from rmn_search.service.api.context import Context
from rmn_search.validation import invalid_request

_CommaSeparated = BeforeValidator(lambda text: [part.strip() for part in text.split(",")])

# The fields whose value is the text itself. Any other is JSON where it can be, or else a word.
_TEXT_FIELDS = ("name", "backend")
_JOB_FIELDS = [name for name in JobSpec.model_fields if name != "oracle"]


class FileOptions(BaseModel):
    """Settles what a file leaves open."""

    type: str | None = Field(None, description="The kind of file, if its content does not tell.")
    encoding: str | None = Field(None, description="The code page of a file that is not Unicode.")
    qubits: int | None = Field(None, description="The width of a list's states.")
    base: int | None = Field(None, description="2 or 10: how a list's states are written.")
    variables: Annotated[list[str], _CommaSeparated] | None = Field(
        None, description="An expression's variables in order, comma-separated."
    )
    search_qubits: Annotated[list[int], _CommaSeparated] | None = Field(
        None, description="An OpenQASM bit-flip oracle's inputs, comma-separated."
    )
    flag_qubit: int | None = Field(None, description="An OpenQASM bit-flip oracle's output.")
    output_column: str | None = Field(
        None, description="A table's or a PLA's output, by name or by number from 1; or `none`."
    )
    sheet: str | None = Field(None, description="The sheet of a workbook that has several.")
    colours: int | None = Field(None, description="The number of colours for a DIMACS graph.")


def _text_property(model: type[BaseModel], name: str) -> dict[str, str]:
    description = model.model_fields[name].description
    return {"type": "string", "description": description or f"As `{name}` in POST /jobs."}


UPLOAD_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            "multipart/form-data": {
                "schema": {
                    "type": "object",
                    "required": ["file"],
                    "additionalProperties": False,
                    "properties": {
                        "file": {"type": "string", "format": "binary"},
                        **{name: _text_property(JobSpec, name) for name in _JOB_FIELDS},
                        **{n: _text_property(FileOptions, n) for n in FileOptions.model_fields},
                    },
                },
                "example": {"file": "p cnf 2 2\n1 0\n-2 0\n", "shots": "100"},
            }
        },
    }
}


async def read_upload(request: Request, context: Context) -> JobSpec:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise SearchError(
            "unsupported_media_type",
            "Content-Type: send multipart/form-data, as `curl -F file=@problem.cnf` does.",
        )
    try:
        form = await request.form(max_files=1, max_fields=100)
    except UnicodeError:
        raise SearchError("malformed_request", "Content-Type: leave out its charset.") from None
    try:
        file = form.get("file")
        if not isinstance(file, UploadFile):
            raise SearchError(
                "invalid_request", "file: attach the problem, as `curl -F file=@problem.cnf` does."
            )
        return await context.compute(_read, await file.read(), file.filename or "", _texts(form))
    finally:
        await form.close()


def _texts(form: FormData) -> dict[str, list[str]]:
    """Gives each field's values. A blank one is absent, as a browser's form means it."""
    texts: dict[str, list[str]] = {}
    for name, value in form.multi_items():
        if isinstance(value, str) and value.strip():
            texts.setdefault("colours" if name == "colors" else name, []).append(value)
    return texts


def _read(data: bytes, filename: str, texts: dict[str, list[str]]) -> JobSpec:
    fields = {name: _value(name, values) for name, values in texts.items()}
    try:
        options = FileOptions.model_validate(fields).model_dump(exclude_none=True)
        overrides = {name: fields[name] for name in fields if name not in FileOptions.model_fields}
        return JobSpec.model_validate(read_file(data, filename, **options) | overrides)
    except ValidationError as error:
        raise invalid_request(error.errors(), FileOptions.model_fields) from None


def _value(name: str, values: list[str]) -> Any:
    if name == "oracle":
        raise SearchError("invalid_request", "oracle: the file is the oracle. Remove this field.")
    if name == "tags" and not values[0].startswith("["):
        return values
    if len(values) > 1:
        raise SearchError("invalid_request", f"{excerpt(name)} is given twice. Give it once.")
    if name in _TEXT_FIELDS or name in FileOptions.model_fields:
        return values[0]
    if name == "initial_state" and "OPENQASM" in values[0] and not values[0].startswith("{"):
        return {"type": "qasm", "text": values[0]}
    try:
        return json.loads(values[0].lower() if values[0] in ("True", "False") else values[0])
    except (ValueError, RecursionError):
        return values[0]
