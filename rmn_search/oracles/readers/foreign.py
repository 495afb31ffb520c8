"""Formats that are recognised only to be refused, each with a way to convert it."""

import re
from dataclasses import dataclass

from rmn_search.errors import SearchError


@dataclass(frozen=True)
class _Format:
    name: str
    extensions: tuple[str, ...]
    signature: str
    conversion: str


def _with_abc(extension: str) -> str:
    return (
        f'Convert it to a PLA with ABC: `abc -c "read FILE.{extension}; collapse; write_pla '
        'FILE.pla"`'
    )


_FORMATS = (
    _Format(
        "a RevLib circuit",
        ("real", "tfc"),
        r"\.numvars +\d|\.v +\w+,",
        "Convert it to OpenQASM line by line, where `t3 a b f` is `mcx a, b, f;` and a constant 1 "
        "is an `x`, and give search_qubits and flag_qubit. Or send the function's .pla file",
    ),
    _Format(
        "an AIGER circuit",
        ("aag", "aig"),
        r"a[ai]g(?: +\d+){5}",
        f"{_with_abc('aig')}, after `aigtoaig FILE.aag FILE.aig` if it is in ASCII",
    ),
    _Format("a BLIF netlist", ("blif",), r"\.(?:names|latch|subckt|gate) ", _with_abc("blif")),
    _Format(
        "an ISCAS bench netlist",
        ("bench",),
        r"INPUT *\([^()\n]+\) *\n\s*+(?:INPUT|OUTPUT) *\(",
        _with_abc("bench"),
    ),
    _Format(
        "Verilog",
        ("v", "sv"),
        r"module +[\w\\]\S*+\s*+[#(;]|module +\w+ *\(|endmodule *$",
        'Convert it to BLIF with Yosys: `yosys -p "synth -flatten; write_blif FILE.blif" FILE.v`. '
        + _with_abc("blif").replace("Convert it", "Then convert that"),
    ),
    _Format(
        "SMT-LIB",
        ("smt2", "smt"),
        r"\((?:set-logic|set-info|declare-(?:const|fun)|define-fun|check-sat)\b",
        "Write its assertions as `constraints` on bounded integers or as an `expression`; or "
        "convert it to DIMACS with Z3's tactics simplify, bit-blast and tseitin-cnf, which add "
        "variables of their own",
    ),
    _Format(
        "an MPS model",
        ("mps",),
        r"ROWS *\n +[NLGE] ",
        "Convert it to LP with highspy: `h = Highs(); h.readModel('FILE.mps'); "
        "h.writeModel('FILE.lp')`",
    ),
)


def refuse_by_content(start: str) -> None:
    """Raises if the start of a text is in a format that is not read."""
    for each in _FORMATS:
        if re.search(rf"^[ \t]*+(?:{each.signature})", start, re.MULTILINE):
            raise _refusal(each)


def refuse_by_extension(extension: str) -> None:
    """Raises if a file's extension belongs to a format that is not read."""
    for each in _FORMATS:
        if extension in each.extensions:
            raise _refusal(each)


def _refusal(found: _Format) -> SearchError:
    return SearchError(
        "unsupported_format", f"The file is {found.name}, which is not read. {found.conversion}."
    )
