"""The numbers that a column's words stand for: scales, numbered labels, bands and two levels."""

import re
from collections.abc import Sequence
from itertools import pairwise

from npnray.tables import scales

#: Text with more distinct values than this is no scale.
MAX_LEVELS = 30

_NUMBER = r"(?P<number>[-+]?\d{1,3})"
_WORDS = r"(?P<label>[^\W\d_].*?)"
_NUMBERED = [
    re.compile(pattern, re.S)
    for pattern in (
        rf"{_NUMBER}(?: [-–—] ?|[-–—] | ?[=:)] ?|\. ?)(?P<label>[^\W\d_].*|(?<= )\d.*[^\W\d_].*)",
        rf"{_NUMBER}\s*[(\[]{_WORDS}[)\]]",
        rf"[(\[]{_NUMBER}[)\]]\s*(?P<label>.+)",
        rf"{_WORDS}\s*[(\[]{_NUMBER}[)\]]",
    )
]
# "2 weeks" and "2-propanol" have these forms too, so their words must be those of a scale.
_LOOSELY_NUMBERED = [
    re.compile(pattern, re.S)
    for pattern in (rf"{_NUMBER}[\s_-]*{_WORDS}", rf"{_WORDS}\s*{_NUMBER}")
]
_AMOUNT = r"[$€£]?(\d+(?:,\d{3})*(?:\.\d+)?)"
_BANDS = {
    "between": re.compile(rf"{_AMOUNT} ?(?:-|–|to) ?{_AMOUNT}(\D*)"),
    "below": re.compile(rf"(?:<=?|≤|under|below|less than|up to) ?{_AMOUNT}(\D*)"),
    "above": re.compile(rf"(?:>=?|≥|over|above|more than) ?{_AMOUNT}(\D*)"),
    "from": re.compile(rf"{_AMOUNT}(\D*?) ?(?:\+|(?:or|and) (?:more|over|older|above))(\D*)"),
    "exactly": re.compile(rf"{_AMOUNT}(\D*)"),
}


def is_non_answer(word: str) -> bool:
    """Whether a word, with or without a number before it, declines to answer."""
    found = _match(word, _NUMBERED)
    return scales.is_non_answer(found["label"] if found else word)


def is_numbered(word: str) -> bool:
    """Whether a word is like `1 - never` or `5 (always)`."""
    return _match(word, _NUMBERED) is not None


def numbered(words: Sequence[str]) -> dict[str, float] | None:
    """The number in each label, if every word has one, and no label has two."""
    for patterns in (_NUMBERED, _NUMBERED + _LOOSELY_NUMBERED):
        found = [match for word in words if (match := _match(word, patterns))]
        if len(found) < len(words):
            continue
        pairs = {(float(match["number"]), scales.plain(match["label"])) for match in found}
        labels = {label for _, label in pairs}
        one_to_one = len(pairs) == len(labels) == len({number for number, _ in pairs})
        if one_to_one and (patterns is _NUMBERED or scales.order(list(labels))):
            return {match.string: float(match["number"]) for match in found}
    return None


def ranked(words: Sequence[str]) -> dict[str, float] | None:
    """The rank, from 1, of each word of a scale or of bands such as `18-24`."""
    distinct = list(dict.fromkeys(map(scales.plain, words)))
    order = scales.order(distinct) or _banded(distinct)
    if order is None or len(order) < 2:
        return None
    return {word: order.index(scales.plain(word)) + 1.0 for word in words}


def binary(words: Sequence[str], listed: Sequence[str] = ()) -> dict[str, float] | None:
    """0 or 1 for each of two answers: by their meaning, as `listed`, or else by the alphabet."""
    spelling = {scales.same_answer(word): scales.plain(word) for word in words}
    if len(spelling) != 2:
        return None
    pair = sorted(spelling.values())
    meanings = [scales.yes_or_no(word) for word in pair]
    known = [scales.plain(word) for word in listed]
    if set(meanings) == {0, 1}:
        one = pair[meanings.index(1)]
    elif order := scales.order(pair) or _banded(pair):
        one = order[1]
    elif denials := [w for w in pair if re.match(r"(no|none|not|never)\b|non", w)]:
        one = next((word for word in pair if word not in denials), pair[1])
    else:
        one = max(pair, key=known.index) if set(pair) <= set(known) else pair[1]
    return {word: float(scales.same_answer(word) == scales.same_answer(one)) for word in words}


def _match(word: str, patterns: Sequence[re.Pattern[str]]) -> re.Match[str] | None:
    if len(word) > 300:
        return None
    return next((found for pattern in patterns if (found := pattern.fullmatch(word))), None)


def _banded(words: Sequence[str]) -> list[str] | None:
    """Ranges of one unit that do not overlap, in order. "None" lies below them."""
    bands, units, ranges = [], set(), 0
    for word in words:
        if word in ("none", "never"):
            bands.append((-float("inf"), -float("inf"), word))
            continue
        matches = ((form, pattern.fullmatch(word)) for form, pattern in _BANDS.items())
        form, found = next(((form, found) for form, found in matches if found), ("", None))
        if found is None:
            return None
        parts = found.groups()
        low = high = float(parts[0].replace(",", ""))
        if form == "between":
            high = float(parts[1].replace(",", ""))
        elif form == "below":
            low = -float("inf")
        elif form != "exactly":
            high = float("inf")
        ranges += form != "exactly"
        unit = "".join(parts[2:] if form == "between" else parts[1:])
        units.add(unit.strip().replace("s ", " ").removesuffix("s").removesuffix(" old"))
        bands.append((low, high, word))
    bands.sort()
    apart = all(a[0] <= a[1] <= b[0] <= b[1] for a, b in pairwise(bands))
    closed = any(-float("inf") < low < high < float("inf") for low, high, _ in bands)
    if apart and ranges and (closed or len(bands) == 2) and len(units - {""}) <= 1:
        return [word for _, _, word in bands]
    return None
