"""The words of rows that describe or sum up the columns."""

import re
from collections.abc import Sequence

from npnray.arrays import Bools
from npnray.tables import detection
from npnray.tables.answers import is_non_answer

SUMMARY = re.compile(
    r"((grand |sub|column )?totals?|sum|mean|average|median|sd|summe|gesamt(summe|ergebnis)?|"
    r"insgesamt|mittelwert|durchschnitt|moyenne|totale|totaal|total g[eé]n[eé]ral|promedio|"
    r"gemiddelde|totalt|yhteensä|razem|celkem|összesen|toplam|итого|всего|сумма|среднее|合计|"
    r"合計|总计|總計|平均|합계|σύνολο|σ|∑):?",
    re.I,
)
#: These count only below a summary: MAX is also a gene.
STATISTIC = re.compile(
    r"(n|count|min(imum)?|max(imum)?|var(iance)?|s\.?[de]\.?m?|st.*(dev|err).*):?", re.I
)

_SYMBOL = (
    r"([kMGhdcmµμunpf]?(g|m|s|l|L|mol|M|Hz|Pa|J|W|V|A|N|U|IU|Eq|cal|bar|Wh|S|rad)|%|‰|[°º] ?[CFK]?|"
    r"deg ?[CF]?|degrees?|[CFK]|mmHg|bpm|pp[mbt]v?|psi|dB|min|h|hrs?|d|y|yrs?|a|lbs?|oz|in|ft|mph|"
    r"(sec|second|minute|hour|day|week|month|year|count|point|score|unit|cell|beat|Jahre|Tage)s?|"
    r"(knot|mile|gram|kilogram|met(er|re)|lit(er|re)|min|msec|dollar|euro)s?|inch(es)?|feet|Celsius|"
    r"percent|ratio|NTU|PSU|AU|a\.u\.|USD|EUR|GBP|[$€£]|x?10[\^*eE]?\d+|1\.73 ?m|n|1)"
    r"(\^?-?\d|[²³]|⁻[¹²³])?"
)
_UNIT = re.compile(rf"[(\[].{{1,20}}[)\]]|/?{_SYMBOL}([/ *·.]{{1,3}}{_SYMBOL}){{0,4}}")
_EXPORTED = re.compile(r'\{"ImportId.*|(Open-Ended )?Response', re.S)
_NOTHING = ("", "-", "–", "—")


def is_subheading(text: str) -> bool:
    """Whether a cell only says that its column holds the answers to the question above."""
    return text in ("Response", "Open-Ended Response")


def are_descriptions(rows: Sequence[Sequence[str]], numeric: Bools) -> bool:
    """Whether these rows, just below the names, all describe the columns."""
    if len(rows) == 2 and is_exported(rows[1]):
        return True
    return len(rows) <= 3 and all(describes(row, numeric) for row in rows)


def are_units(texts: Sequence[str], numeric: Bools) -> bool:
    """Whether a row has units above most of the `numeric` columns that it says anything of."""
    above = [t for t, of in zip(texts, numeric, strict=True) if of and t not in _NOTHING]
    if not above:
        return all(text in _NOTHING for text in texts) and any(texts)
    return 2 * sum(len(text) < 30 and bool(_UNIT.fullmatch(text)) for text in above) > len(above)


def is_exported(texts: Sequence[str]) -> bool:
    """Whether a row holds a survey tool's own keys for its columns."""
    given = [text for text in texts if text not in _NOTHING]
    return 2 * sum(bool(_EXPORTED.fullmatch(text)) for text in given) > len(given)


def describes(texts: Sequence[str], numeric: Bools) -> bool:
    """Whether a row holds units, or questions in full. `numeric` marks the columns of numbers."""
    if is_exported(texts) or are_units(texts, numeric):
        return True
    given = [text for text in texts if text not in _NOTHING]
    sentences = [
        text
        for text in given
        if (len(text.split()) > 2 or text.endswith("?"))
        and not (is_non_answer(text) or detection.side(text))
    ]
    return 2 * len(set(sentences)) > max(len(given), 2)
