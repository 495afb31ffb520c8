"""From the fields of the `constraints` form to an oracle."""

from collections.abc import Sequence

from rmn_search.errors import excerpt
from rmn_search.oracles.integers import algebra
from rmn_search.oracles.integers.evaluation import bit_operations, formula_of
from rmn_search.oracles.integers.limits import MAX_BIT_OPERATIONS, MAX_CHARACTERS
from rmn_search.oracles.integers.objective import Objective, Sense
from rmn_search.oracles.integers.problem import IntegerProblem
from rmn_search.oracles.integers.syntax import ConstraintError, syntax_tree
from rmn_search.oracles.integers.translation import Translator
from rmn_search.oracles.integers.variables import Variable, identifier, qubit_names
from rmn_search.oracles.limits import enforce
from rmn_search.oracles.oracle import Oracle

_FIELD = "oracle.constraints"


def read_constraints(
    variables: tuple[Variable, ...], texts: Sequence[str], goal: tuple[Sense, str] | None = None
) -> Oracle:
    """Parses constraints on the variables, and the objective if there is one.

    Raises:
        SearchError: Naming the constraint, the fault and the fix.
    """
    characters = sum(map(len, texts)) + (len(goal[1]) if goal else 0)
    enforce(characters, MAX_CHARACTERS, field=_FIELD, things="characters")
    translator = Translator({identifier(variable.name): variable for variable in variables})
    trees = []
    for index, text in enumerate(texts):
        try:
            trees.append(translator.constraint(syntax_tree(text)))
        except ConstraintError as error:
            raise error.at(f"constraints[{index}]", text) from None
    objective = _objective(translator, *goal) if goal else None
    problem = IntegerProblem(variables, algebra.conjuncts(algebra.all_of(trees)))
    enforce(bit_operations(problem), MAX_BIT_OPERATIONS, field=_FIELD, things="one-bit additions")

    always = [text for text, tree in zip(texts, trees, strict=True) if tree.low]
    never = [text for text, tree in zip(texts, trees, strict=True) if not tree.high]
    unused = [v.name for v in variables if v.qubits and v.name not in translator.mentioned]
    warnings = (
        *_warning("Within the ranges, a constraint can never hold", never),
        *_warning("Within the ranges, a constraint always holds, and so rules nothing out", always),
        *_warning("A variable is in no constraint, and so takes every value in its range", unused),
    )
    formula = formula_of(problem)
    return Oracle(qubit_names(variables), formula, warnings, integers=problem, objective=objective)


def _objective(translator: Translator, sense: Sense, text: str) -> Objective:
    try:
        tree = translator.objective(syntax_tree(text))
        if algebra.is_constant(tree):
            raise ConstraintError(
                f"this is {tree.low} for every assignment, so there is nothing to optimise. Leave "
                "it out to search for any solution"
            )
    except ConstraintError as error:
        raise error.at(sense, text) from None
    return Objective(sense, text.strip(), tree)


def _warning(statement: str, cases: Sequence[str]) -> list[str]:
    more = f", and {len(cases) - 1:,} more" if len(cases) > 1 else ""
    return [f"{statement}: {excerpt(case)}{more}." for case in cases[:1]]
