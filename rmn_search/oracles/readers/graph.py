"""DIMACS graphs, as colouring problems."""

import re

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import MAX_EDGES, MAX_VARIABLES, enforce
from rmn_search.oracles.readers.reading import Fields, filled_lines, line_error, with_warnings
from rmn_search.oracles.text import tidy

_COMMENT = re.compile(r"^ *+c.*| c .*", re.MULTILINE | re.IGNORECASE)
_HEADER = re.compile(r"p +(?:edges?|col) +([0-9]{1,18}) +([0-9]{1,18})", re.IGNORECASE)
_EDGE = re.compile(r"e +([0-9]{1,18}) +([0-9]{1,18})( +-?[0-9.]+)?", re.IGNORECASE)
_VERTEX_WEIGHT = re.compile(r"n +[0-9]+ +-?[0-9.]+", re.IGNORECASE)
_LOOP = "An edge joins a vertex to itself, so no colouring is proper. Remove that edge."
_WEIGHTS_IGNORED = (
    "The graph's weights are ignored: the ends of an edge need only differ in colour."
)


def read_graph(text: str, *, colours: int | None = None) -> Fields:
    r"""Returns a `constraints` oracle whose solutions are the graph's proper colourings.

    >>> read_graph("p edge 2 1\ne 2 1", colours=3)
    {'type': 'constraints', 'variables': {'v1': [0, 2], 'v2': [0, 2]}, 'constraints': ['v1 != v2']}
    """
    if colours is None:
        raise SearchError(
            "ambiguous_file",
            "The file is a DIMACS graph. To search for its colourings, give the number of "
            "`colours`.",
        )
    if not 2 <= colours <= MAX_VARIABLES:
        raise SearchError("invalid_file", f"colours must be from 2 to {MAX_VARIABLES:,}.")
    header, listed = None, []
    warnings: dict[str, None] = {}
    for count, (number, line) in enumerate(filled_lines(_COMMENT.sub("", tidy(text)))):
        enforce(count - MAX_VARIABLES, 2 * MAX_EDGES, field="The file", things="lines")
        if header is None:
            header = _HEADER.fullmatch(line)
            if header:
                enforce(int(header[1]), MAX_VARIABLES, field="The graph", things="vertices")
            elif re.match(r"[ep] ", line, re.IGNORECASE):
                raise line_error(number, line, "expected the header `p edge VERTICES EDGES`")
            elif not warnings:
                warnings[f"Text above the header is read as a comment: {excerpt(line)}."] = None
        elif edge := _EDGE.fullmatch(line):
            low, high = sorted(map(int, edge.group(1, 2)))
            if low < 1 or high > int(header[1]):
                raise line_error(number, line, f"the vertices are numbered 1 to {header[1]}")
            if low == high:
                warnings.setdefault(_LOOP)
            if edge[3]:
                warnings.setdefault(_WEIGHTS_IGNORED)
            listed.append((low, high))
        elif _VERTEX_WEIGHT.fullmatch(line):
            warnings.setdefault(_WEIGHTS_IGNORED)
        else:
            problem = "expected an edge such as `e 1 2`. Start a comment with `c`"
            raise line_error(number, line, problem)
    if header is None or not int(header[1]):
        raise SearchError(
            "invalid_file", "The graph has no vertices. Start with `p edge VERTICES EDGES`."
        )

    edges = list(dict.fromkeys(listed))
    enforce(len(edges), MAX_EDGES, field="The graph", things="edges")
    fields = {
        "type": "constraints",
        "variables": {f"v{vertex + 1}": [0, colours - 1] for vertex in range(int(header[1]))},
        "constraints": [f"v{low} != v{high}" for low, high in edges] or ["True"],
    }
    return with_warnings(
        fields, [*warnings, *_count_warnings(int(header[2]), len(listed), len(edges))]
    )


def _count_warnings(promised: int, lines: int, edges: int) -> list[str]:
    """Published graphs list or count each edge once or twice, and not always alike."""
    if promised in (lines, edges):
        return []
    found = f"The graph's header promises {promised:,} edges, but the file holds {lines:,}."
    if promised == 2 * lines:
        return [f"{found} It was taken to count each edge twice; check that the file is whole."]
    raise SearchError("invalid_file", f"{found} It may be cut short; if not, correct the header.")
