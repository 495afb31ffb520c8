"""Names the methods, and plans a schedule from a method as a caller writes it."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails, PydanticCustomError

from rmn_search.errors import SearchError, excerpt
from rmn_search.schedules.methods.auto import Auto
from rmn_search.schedules.methods.exact import Exact
from rmn_search.schedules.methods.fixed_point import FixedPoint
from rmn_search.schedules.methods.grover import Grover
from rmn_search.schedules.methods.method import Method
from rmn_search.schedules.methods.pi3 import Pi3
from rmn_search.schedules.methods.rga import Rga
from rmn_search.schedules.methods.rmn import Rmn
from rmn_search.schedules.schedule import Schedule

# A new method is registered here.
_AnyMethod = Rmn | Rga | Grover | Exact | FixedPoint | Pi3 | Auto

_METHODS = {method().name: method for method in get_args(_AnyMethod)}
METHOD_NAMES: tuple[str, ...] = tuple(_METHODS)


def _as_object(value: object) -> object:
    if isinstance(value, Method):
        return value
    settings = {"name": value} if isinstance(value, str) else value
    if not isinstance(settings, Mapping) or not isinstance(settings.get("name"), str):
        problem = 'Give a name, or an object with "name" and that method\'s settings'
    elif settings["name"] not in METHOD_NAMES:
        problem = f"There is no method {excerpt(settings['name'])}"
    else:
        return dict(settings)
    raise PydanticCustomError(
        "unknown_method",
        "{problem}. The methods are {names}",
        {"names": ", ".join(METHOD_NAMES), "problem": problem},
    )


_Object = Annotated[_AnyMethod, Field(discriminator="name")]
_NameOrObject: Any = Literal[METHOD_NAMES] | _Object
MethodSpec = Annotated[_Object, BeforeValidator(_as_object, json_schema_input_type=_NameOrObject)]

_ADAPTER: TypeAdapter[Method] = TypeAdapter(MethodSpec)


def read_method(method: str | Mapping[str, Any] | Method) -> Method:
    """Checks a method's name, or a mapping of `name` and its settings.

    >>> read_method({"name": "pi3", "epsilon": 0.01})
    Pi3(name='pi3', epsilon=0.01)
    """
    try:
        return _ADAPTER.validate_python(method)
    except ValidationError as error:
        raise SearchError("invalid_method", " ".join(map(_explain, error.errors()[:5]))) from None


def _explain(error: ErrorDetails) -> str:
    if len(error["loc"]) < 2:
        return f"method: {error['msg']}."
    name, setting = error["loc"][:2]
    settings = [field for field in _METHODS[name].model_fields if field != "name"]
    if setting not in settings:
        known = ", ".join(settings) or "none"
        return f"method: {name} has no setting {excerpt(setting)}. Its settings: {known}."
    return f"method.{setting}: {error['msg']}, not {excerpt(error['input'])}."


def make_schedule(
    qubits: int,
    marked_count: int | None,
    method: str | Mapping[str, Any] | Method = "rmn",
    *,
    max_queries: int | None = None,
    initial_states: int | None = None,
    initial_success: float | None = None,
) -> Schedule:
    """Plans the search for one of `marked_count` solutions among 2**`qubits` states.

    Args:
        qubits: From 1 to 1,000.
        marked_count: From 1 to 2**`qubits`. None with `initial_success`, or for `fixed_point`
            with `min_marked_count`.
        method: A name, or a mapping of `name` and that method's settings.
        max_queries: Use no more queries than this, and accept the success that results.
        initial_states: The search starts from an equal superposition of this many states, among
            which are all the solutions. By default, from that of all states.
        initial_success: The chance that the initial state alone gives a solution. It is used in
            place of the counts, and so allows any initial state.

    Raises:
        SearchError: `invalid_search` or `invalid_method` for an argument out of range,
            `too_many_queries` past 1,000,000 queries, `no_convergence` for an RGA step that stalls.

    >>> schedule = make_schedule(7, 1)
    >>> schedule.iterations, schedule.queries
    (19, 38)
    >>> make_schedule(7, 1, {"name": "rmn", "start": "grover"}).queries
    14
    >>> make_schedule(7, None, "exact", initial_success=0.1).queries
    2
    """
    return read_method(method).plan(
        qubits,
        marked_count,
        max_queries,
        initial_states=initial_states,
        initial_success=initial_success,
    )


def check_feasible(
    qubits: int,
    marked_count: int | None,
    method: str | Mapping[str, Any] | Method,
    max_queries: int | None = None,
) -> None:
    """Raises, in constant time, what `make_schedule` is already certain to raise."""
    read_method(method).check(qubits, marked_count, max_queries)
