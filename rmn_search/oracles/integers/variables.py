"""Integer variables, and the qubits that hold them."""

import keyword
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from rmn_search.bits import big_endian_state
from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.integers.limits import MAX_RANGE_END
from rmn_search.oracles.limits import MAX_NAME_LENGTH, MAX_VARIABLES, enforce

_INDEX = "(?:0|[1-9][0-9]*+)"
_NAME = re.compile(rf"([^\[]++)(?:\[{_INDEX}(?:,{_INDEX})*+\])*+")


@dataclass(frozen=True)
class Variable:
    """An integer from `low` to `high`, both included, whose qubits hold the code `value − low`.

    Attributes:
        is_bool: The range is 0 to 1, and the values are shown as false and true.
        qubits: Consecutive positions in a bitstring, the most significant first. A variable with
            only one value has none.
    """

    name: str
    low: int
    high: int
    is_bool: bool
    qubits: tuple[int, ...]

    def __hash__(self) -> int:
        # Trees keep their hashes when pickled, and a name's hash differs between processes.
        return hash(self.qubits)

    @property
    def spare_codes(self) -> int:
        """The number of codes that the qubits can hold beyond the range."""
        return (1 << len(self.qubits)) - (self.high - self.low + 1)

    def encode(self, value: int) -> int:
        return value - self.low

    def decode(self, code: int) -> int:
        """Returns a code's value, which is above `high` for a spare code."""
        return self.low + code


def declare(domains: Mapping[str, tuple[int, int] | Literal["bool"]]) -> tuple[Variable, ...]:
    """Gives each variable the fewest qubits that hold its range, in order from the left.

    >>> [each.qubits for each in declare({"x": (-2, 2), "given": (7, 7), "flip": "bool"})]
    [(0, 1, 2), (), (3,)]

    Raises:
        SearchError: For a name or a range that cannot be used, or too many qubits.
    """
    variables: dict[str, Variable] = {}
    used = 0
    for name, domain in domains.items():
        low, high = (0, 1) if domain == "bool" else domain
        _check_name(name)
        _check_range(name, low, high)
        qubits = tuple(range(used, used + (high - low).bit_length()))
        used += len(qubits)
        enforce(used, MAX_VARIABLES, field="oracle.variables", things="qubits")
        variable = Variable(name, low, high, domain == "bool", qubits)
        if (other := variables.setdefault(identifier(name), variable)) is not variable:
            raise _invalid(name, f"Python reads this as the name {excerpt(other.name)}. Rename one")
    if not used:
        raise SearchError(
            "invalid_oracle",
            "oracle.variables has no variable with more than one value, and so nothing to search. "
            'Give one a range, such as {"x": [0, 7]}.',
        )
    return tuple(variables.values())


def identifier(name: str) -> str:
    """Returns a name as Python's parser spells it."""
    return unicodedata.normalize("NFKC", name)


def qubit_names(variables: Sequence[Variable]) -> tuple[str, ...]:
    """Names each qubit: a Boolean by its own name, and the code's bit of weight 2ᵏ as `name.k`.

    >>> qubit_names(declare({"x": (1, 4), "flip": "bool"}))
    ('x.1', 'x.0', 'flip')
    """
    return tuple(
        variable.name if variable.is_bool else f"{variable.name}.{place}"
        for variable in variables
        for place in reversed(range(len(variable.qubits)))
    )


def assignment_of(variables: Sequence[Variable], bits: str) -> dict[str, bool | int]:
    """Returns each variable's value in a bitstring.

    >>> assignment_of(declare({"x": (-2, 2), "flip": "bool"}), "0011")
    {'x': -1, 'flip': True}
    """
    values: dict[str, bool | int] = {}
    for variable in variables:
        code = big_endian_state("0" + "".join(bits[qubit] for qubit in variable.qubits))
        values[variable.name] = bool(code) if variable.is_bool else variable.decode(code)
    return values


def _check_name(name: str) -> None:
    if len(name) > MAX_NAME_LENGTH:
        raise _invalid(name, f"a name has up to {MAX_NAME_LENGTH} characters", "limit_exceeded")
    match = _NAME.fullmatch(name)
    if not match or not match[1].isidentifier():
        raise _invalid(name, "this is not a name. Names are like `x`, `cell_1` and `x[1,2]`")
    if keyword.iskeyword(identifier(match[1])):
        raise _invalid(name, "this is a keyword of Python. Choose another name")


def _check_range(name: str, low: int, high: int) -> None:
    if max(abs(low), abs(high)) > MAX_RANGE_END:
        problem = "the ends of a range must lie within ±(2^53 − 1). Narrow the range"
        raise _invalid(name, problem, "limit_exceeded")
    if low > high:
        raise _invalid(name, f"the range [{low}, {high}] is empty. Write the lower end first")


def _invalid(name: str, problem: str, code: str = "invalid_oracle") -> SearchError:
    return SearchError(code, f"oracle.variables, {excerpt(name)}: {problem}.")
