"""Limits on input. Each is checked before the work that it guards."""

from rmn_search.errors import SearchError

MAX_BODY_BYTES = 16 * 2**20  # A request or a file, and a gzipped file once unpacked.
MAX_VARIABLES = 1_000
MAX_NAME_LENGTH = 200
MAX_MARKED_STATES = 250_000
MAX_CELLS = 1_000_000  # In a CSV or a JSON file.
MAX_CLAUSES = 250_000
MAX_TABLE_VARIABLES = 22
MAX_TOKENS = 500_000  # Names, numbers and symbols in an expression or in OpenQASM.
MAX_NESTING = 200  # Parentheses, and OpenQASM gates defined by other gates.
MAX_QASM_GATES = 200_000  # With every gate definition expanded.
MAX_MATRIX_QUBITS = 8

# Files that are turned into one of the forms.
MAX_PLA_CUBES = 100_000
MAX_PLA_LITERALS = 150_000  # Each is up to three of an expression's tokens.
MAX_LINEAR_TOKENS = 50_000  # Names and numbers in an OPB or LP file.
MAX_EDGES = 10_000
MAX_MODEL_CHARACTERS = 2**20  # In an OPB, LP, graph or TOML file.
MAX_WORKBOOK_PARTS = 200
MAX_WORKBOOK_ELEMENTS = 400_000  # A cell takes two to four.
MAX_WARNINGS = 20
MAX_WARNING_LENGTH = 5_000

# Verifying a circuit that is more than X and Z gates with controls.
MAX_SIMULATED_QUBITS = 62
MAX_SIMULATED_AMPLITUDES = 2**20
MAX_SIMULATION_WORK = 2**26  # Amplitudes times gates.


def enforce(count: int, limit: int, *, field: str, things: str) -> None:
    """Refuses input that has more of something than its limit."""
    if count > limit:
        raise SearchError(
            "limit_exceeded",
            f"{field} has more {things} than the limit of {limit:,}. Send a smaller problem.",
        )
