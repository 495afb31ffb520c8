"""The ways in which people and spreadsheets write true and false."""

import re
from collections.abc import Sequence

# Each pair is true, then false: the constants of spreadsheets, and then yes and no.
_PAIRS = """
    true/false wahr/falsch vrai/faux verdadero/falso verdadeiro/falso vero/falso waar/onwaar
    sant/falskt sand/falsk sann/usann tosi/epätosi prawda/fałsz pravda/nepravda igaz/hamis
    doğru/yanliş doğru/yanlış истина/ложь істина/хибність αληθες/ψευδες αληθές/ψευδές 真/假 真/偽
    真/伪 참/거짓 ⊤/⊥
    yes/no ja/nein oui/non sí/no sì/no si/no sim/não ja/nee ja/nej ja/nei kyllä/ei tak/nie igen/nem
    evet/hayır evet/hayir да/нет так/ні 是/否 はい/いいえ 예/아니요 on/off t/f y/n 1/0
"""
_VALUES = {
    word: value
    for pair in _PAIRS.split()
    for word, value in zip(pair.split("/"), (True, False), strict=True)
}
_AS_DECIMAL = re.compile(r"([01])(?:[.,]0+)?(?:[eE][-+]?0+)?")


def truth_value(cell: str) -> bool | None:
    """Returns what a cell says, or None if the cell is not a truth value.

    >>> truth_value("FALSCH"), truth_value("1,00"), truth_value("01")
    (False, True, None)
    """
    value = _VALUES.get(cell.lower())
    if value is None and (decimal := _AS_DECIMAL.fullmatch(cell)):
        return decimal[1] == "1"
    return value


def has_truth_words(cells: Sequence[str]) -> bool:
    """Tells a row of values from a header, whose names may be `f`, `y` or `No`."""
    filled = [cell.lower() for cell in cells if cell]
    words = [cell for cell in filled if cell in _VALUES]
    if len(filled) < 2:
        return False
    if any(len(word) > 2 or not word.isascii() for word in words):
        return True
    return any(set(filled) <= pair for pair in ({"t", "f"}, {"y", "n"}, {"ja", "no", "si", "on"}))
