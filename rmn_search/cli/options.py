"""The options that several commands share, and how their text is read."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from rmn_search.errors import SearchError, excerpt


def _problem(help: str, metavar: str, *names: str) -> Any:
    return Option(*names, help=help, metavar=metavar, rich_help_panel="Problem")


def _job(help: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=help, metavar=metavar, rich_help_panel="Job")


def _setting(help: str, metavar: str) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="The method's settings")


def _steps(help: str, metavar: str) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Counting and optimising")


def _cloud(help: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=help, metavar=metavar, rich_help_panel="Cloud devices")


def _image(path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise BadParameter("End the name in .png, .svg or .pdf.")
    if path and not path.parent.is_dir():
        raise BadParameter(f"There is no folder {excerpt(path.parent)}.")
    return path


def _share(value: float | None) -> float | None:
    if value is not None and not 0 <= value <= 1:
        raise BadParameter("Give a number from 0 to 1, such as 0.9.")
    return value


METHODS = "rmn, rga, grover, exact, fixed_point, pi3 or auto; or JSON with `name` and its settings"

File = Annotated[
    Path | None,
    Argument(
        help="DIMACS, OpenQASM, an expression, a table, PLA, OPB, LP, JSON or TOML; - is a pipe.",
        metavar="FILE",
    ),
]
Files = Annotated[
    list[Path] | None,
    Argument(help="A problem each, of any kind that `run` reads.", metavar="FILE..."),
]
Sizes = Annotated[
    str | None,
    _problem(
        "The sizes of random problems. With other problems, the width of listed states.",
        "3..5",
        "--qubits",
    ),
]
Samples = Annotated[int | None, _problem("The random problems of each size. By default, 1.", "N")]
MarkedSets = Annotated[
    list[str] | None,
    _problem("One problem's solutions, with commas. Repeat it for more problems.", "BITS"),
]
Expressions = Annotated[
    list[str] | None,
    _problem("A Boolean expression. Repeat it for more problems.", "TEXT", "--expression"),
]
Marked = Annotated[
    list[str] | None, _problem("The solutions, as bitstrings. Repeat it, or use commas.", "BITS")
]
Expression = Annotated[str | None, _problem("A Boolean expression, such as 'a & ~b'.", "TEXT")]
Constraints = Annotated[
    list[str] | None,
    _problem("A condition such as 'x * y == 15'. Repeat it.", "TEXT", "--constraint"),
]
Minimize = Annotated[str | None, _problem("Find the solution on which this is lowest.", "TEXT")]
Maximize = Annotated[str | None, _problem("Find the solution on which this is highest.", "TEXT")]
Type = Annotated[str | None, _problem("The kind of file, if its content does not tell.", "TYPE")]
Encoding = Annotated[str | None, _problem("The code page of a file that is not Unicode.", "NAME")]
Qubits = Annotated[int | None, _problem("The width of listed states.", "N")]
Base = Annotated[int | None, _problem("How listed states are written.", "2|10")]
Variables = Annotated[
    str | None,
    _problem("The variables, left to right. With ranges: x=2..7,flip=bool.", "A,B"),
]
OutputColumn = Annotated[
    str | None, _problem("A table's or a PLA's output, by name or number; or none.", "COLUMN")
]
Sheet = Annotated[str | None, _problem("The sheet of a workbook that has several.", "NAME")]
Colours = Annotated[
    int | None,
    _problem("The number of colours for a DIMACS graph.", "K", "--colours", "--colors"),
]
SearchQubits = Annotated[str | None, _problem("An OpenQASM bit-flip oracle's inputs.", "0,1")]
FlagQubit = Annotated[int | None, _problem("An OpenQASM bit-flip oracle's output.", "N")]

Method = Annotated[str | None, _job(f"{METHODS}. By default, rmn.", metavar="NAME")]
Backend = Annotated[
    str | None, _job("From `rmn-search backends`. By default, cirq:simulator.", metavar="NAME")
]
Methods = Annotated[
    list[str] | None, _job(f"{METHODS}. Repeat it, or use commas.", "--method", metavar="NAME")
]
Backends = Annotated[
    list[str] | None,
    _job("From `rmn-search backends`. Repeat it, or use commas.", "--backend", metavar="NAME"),
]
Shots = Annotated[int | None, _job("By default, 1000.", metavar="N")]
Seed = Annotated[int | None, _job("Fixes a local backend's counts.", metavar="N")]
MarkedCount = Annotated[int | None, _job("The number of solutions, if you know it.", metavar="M")]
EachMarkedCount = Annotated[
    int | None,
    _job("Each problem's number of solutions. For random ones, by default 1.", metavar="M"),
]
Blind = Annotated[
    bool,
    _job("Solve nothing classically. With no --marked-count, measure the count first.", "--blind"),
]
InitialState = Annotated[
    str | None, _job("uniform, constraints, or an OpenQASM file.", metavar="STATE")
]
InitialSuccess = Annotated[
    float | None, _job("The chance that the initial state gives a solution.", metavar="P")
]
MaxQueries = Annotated[int | None, _job("The longest schedule allowed.", metavar="K")]
OracleSynthesis = Annotated[
    str | None, _job("structure or table. By default, the cheaper.", metavar="HOW")
]
DryRun = Annotated[bool, _job("Compile and predict, but run nothing.", "--dry-run")]
Sweep = Annotated[bool, _job("Also run every prefix of the schedule.", "--sweep")]
SweepAt = Annotated[str | None, _job("Also run the prefixes of these lengths.", metavar="1,2")]
PreferredQubits = Annotated[
    str | None, _job("On a device: use only these qubits, if the circuit fits.", metavar="0,1,2")
]
Name = Annotated[str | None, _job("A name for the job list.", metavar="TEXT")]
Tags = Annotated[list[str] | None, _job("A tag to filter by. Repeat it.", "--tag", metavar="TEXT")]

LadderShots = Annotated[
    int | None, _steps("The shots for each circuit that estimates a count or optimises.", "N")
]
MaxSteps = Annotated[int | None, _steps("The most steps of an optimisation. By default, 20.", "N")]
LadderGrowth = Annotated[
    float | None,
    _steps("Only estimate the count, from searches that each grow G times (1.1 to 4).", "G"),
]

Epsilon = Annotated[
    float | None,
    _setting("For rmn, rga, fixed_point and pi3: the chance of failure to get down to.", "E"),
]
Retraction = Annotated[int | None, _setting("For rmn and rga: the factors in a step.", "5|6|8")]
LineSearch = Annotated[str | None, _setting("For rmn: how a step is sized.", "armijo|exact")]
Start = Annotated[
    str | None, _setting("For rmn: grover begins with plain Grover rounds.", "identity|grover")
]
Step = Annotated[float | None, _setting("For rga: the fixed step.", "T")]
MinMarkedCount = Annotated[
    int | None, _setting("For fixed_point: there are at least this many solutions.", "M")
]

MaxCost = Annotated[float | None, _cloud("Refuse any job that may cost more.", metavar="USD")]
TotalCost = Annotated[float | None, _cloud("The most for all jobs together.", metavar="USD")]
Force = Annotated[bool, _cloud("Pay even for a run no better than a guess.", "--force")]
DynamicalDecoupling = Annotated[
    str | None, _cloud("On IBM: XX, XpXm, XY4 or off.", metavar="SEQUENCE")
]
Twirling = Annotated[bool, _cloud("On IBM: twirl the gates.", "--twirling")]
FractionalGates = Annotated[bool, _cloud("On IBM: use rx and rzz too.", "--fractional-gates")]
Reservation = Annotated[str | None, _cloud("On Braket: run in this reservation.", metavar="ARN")]
Snapshot = Annotated[str | None, _cloud("On Google: the calibration snapshot.", metavar="ID")]
DeviceConfig = Annotated[str | None, _cloud("On Google: the processor's config.", metavar="NAME")]

Url = Annotated[
    str | None,
    Option(
        "--url",
        envvar="RMN_SEARCH_URL",
        metavar="URL",
        help="A running service. Without it, a private one starts on the database of `serve`.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
NoWait = Annotated[bool, Option("--no-wait", help="Print the id, and leave it running at --url.")]
IdempotencyKey = Annotated[
    str | None, Option(metavar="KEY", help="A repeat with this key submits nothing new.")
]
JobId = Annotated[str, Argument(metavar="ID", help="A job's id, or its first characters.")]
BackendFilter = Annotated[str | None, Option(metavar="NAME", help="Only on this backend.")]
TagFilter = Annotated[str | None, Option(metavar="TEXT", help="Only with this tag.")]
Plot = Annotated[
    Path | None,
    Option(metavar="FILE", callback=_image, help="Also draw it, as .png, .svg or .pdf."),
]
MinSuccess = Annotated[
    float | None,
    Option(
        metavar="P",
        callback=_share,
        help="Exit with 3 if the measured success (in a dry run, the predicted) is below this. "
        "An optimisation is judged by 1 minus its chance of a miss.",
    ),
]


def words(text: str | None) -> list[str] | None:
    """Splits at commas and spaces, but not within a name such as cell[1,2]."""
    return None if text is None else re.findall(r"(?:\[[^\]]*\]|[^,\s])+", text)


def numbers(option: str, text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(word) for word in words(text) or ()]
    except ValueError:
        raise SearchError(
            "invalid_request", f"{option}: {excerpt(text)} is not a list of numbers, as in 0,1,2."
        ) from None


def sizes(text: str | None) -> list[int]:
    """Reads numbers of qubits, and ranges of them that include both ends.

    >>> sizes("3..5, 8"), sizes("3-4")
    ([3, 4, 5, 8], [3, 4])
    """
    found: list[int] = []
    for word in () if text is None else words(text) or [""]:
        ends = re.fullmatch(r"([0-9]{1,4})(?:(?:\.\.|-)([0-9]{1,4}))?", word)
        if not ends or not 0 < int(ends[1]) <= int(ends[2] or ends[1]):
            raise SearchError(
                "invalid_request",
                f"--qubits: {excerpt(word)} is not a size or a rising range, as in 3..5 or 4,8,12.",
            )
        found += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return found


def qubit_names(text: str | None) -> list[str] | None:
    """Splits at commas and spaces, but not within a name such as q(4, 5).

    >>> qubit_names("q(4, 5),q(4, 6) 12")
    ['q(4, 5)', 'q(4, 6)', '12']
    """
    return None if text is None else re.findall(r"(?:\([^)]*\)|[^,\s])+", text)


def ranges(text: str | None) -> dict[str, str | list[int]]:
    """Reads the variables of a `constraints` oracle.

    >>> ranges("x=-2..7, flip=bool")
    {'x': [-2, 7], 'flip': 'bool'}
    """
    variables: dict[str, str | list[int]] = {}
    for word in words(re.sub(r"\s*(=|\.\.)\s*", r"\1", text or "")) or [""]:
        found = re.fullmatch(r"([^=]+)=(?:bool|(-?\d{1,1000})\.\.(-?\d{1,1000}))", word)
        if not found or found[1] in variables:
            raise SearchError(
                "invalid_request",
                f"--variables: {excerpt(word)} is not a new variable with its range. List each "
                "variable once, as in --variables x=2..7,y=-3..3,flip=bool.",
            )
        variables[found[1]] = "bool" if found[2] is None else [int(found[2]), int(found[3])]
    return variables


def method(text: str) -> str | dict[str, Any]:
    if not text.lstrip().startswith("{"):
        return text
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise SearchError(
            "invalid_method",
            f"--method: {excerpt(text)} is not JSON. Quote it for the shell, as in "
            """--method '{"name": "rmn", "epsilon": 1e-6}'.""",
        ) from None


def methods(texts: list[str]) -> list[str | dict[str, Any]]:
    split = ([text] if text.lstrip().startswith("{") else words(text) or [] for text in texts)
    return [method(each) for part in split for each in part]
