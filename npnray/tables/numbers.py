"""Tell numbers from text and from missing values, under one decimal mark for the whole file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from npnray.arrays import Bools, Floats
from npnray.errors import InputError
from npnray.tables.cells import Cells
from npnray.tables.lists import LIST, find_lists

#: The kinds of cell. A flag is TRUE or FALSE; a stray number has the other decimal mark.
#: Choices are several ticked boxes, such as 1,3.
EMPTY, MISSING, NUMBER, FLAG, STRAY, CHOICES, TEXT = range(7)

_MISSING = ("na", "nan", "-nan", "#n/a", "n/a", "<na>", "null", ".")
FLAGS = {"true": 1.0, "false": 0.0}
_INFINITE = ("inf", "+inf", "-inf", "infinity", "+infinity", "-infinity")
_GAPS = " '’\xa0\u2009\u202f"
#: The typographic minus, and the full-width forms of East Asian keyboards.
_SPELLINGS = {"−": "-"} | dict(zip("０１２３４５６７８９．－＋", "0123456789.-+", strict=True))
_DIGITS_AS_ONES = np.frombuffer(bytes.maketrans(b"0123456789", b"1" * 10), np.uint8)


@dataclass(frozen=True)
class Numbers:
    """Each cell's kind, and its value, which is NaN unless it is a number or a flag."""

    kinds: NDArray[np.int8]
    values: Floats
    decimal: str
    notes: list[str]


class _Shapes:
    """Cells that differ only in their later digits match the same patterns: test one of each."""

    def __init__(self, text: pa.Array) -> None:
        _, offsets, content = text.buffers()
        original = np.frombuffer(content, np.uint8)
        masked = _DIGITS_AS_ONES[original]
        starts = np.frombuffer(offsets, np.int64)[text.offset : text.offset + len(text)]
        # A leading zero, after any sign, shows that no thousands follow.
        for places in (starts, starts + 1):
            inside = places[: np.searchsorted(places, len(original))]
            masked[inside] = original[inside]
        buffers = [None, offsets, pa.py_buffer(masked)]
        shapes = pa.Array.from_buffers(text.type, len(text), buffers, offset=text.offset)
        encoded = shapes.dictionary_encode()
        self._shapes, self._indices = encoded.dictionary, encoded.indices.to_numpy()

    def has(self, character: str) -> bool:
        return bool(pc.any(pc.match_substring(self._shapes, character)).as_py())

    def match(self, pattern: str) -> Bools:
        found = pc.match_substring_regex(self._shapes, pattern).to_numpy(zero_copy_only=False)
        return found[self._indices]


def parse_numbers(cells: Cells, decimal: str | None, missing: Sequence[str]) -> Numbers:
    """Read the cells. `missing` holds the user's own words for a missing value."""
    text, shapes = cells.text, _Shapes(cells.text)
    for written_as, plain in _SPELLINGS.items():
        if shapes.has(written_as):
            text = pc.replace_substring(text, written_as, plain)
    shapes = shapes if text is cells.text else _Shapes(text)
    values = np.full(len(text), np.nan) if cells.typed is None else cells.typed.flatten()
    typed = ~np.isnan(values)
    point, comma = (shapes.match(_pattern(*marks)) & ~typed for marks in (".,", ",."))
    lists = np.zeros(len(text), dtype=bool)
    if (listed := shapes.match(LIST) & ~typed).any():
        commas = comma & ~point
        lists = find_lists(cells, listed, commas, shapes.match(r"^\d\d?$"), decimal == ",")
        point, comma = point & ~lists, comma & ~lists
    if decimal is None:
        decimal = _find_decimal(cells, shapes, point, comma)
    written = point if decimal == "." else comma

    kinds = np.full(len(text), TEXT, dtype=np.int8)
    kinds[point | comma] = STRAY
    kinds[lists] = CHOICES
    kinds[typed | written] = NUMBER
    plain_numbers = written & ~shapes.match(r"[^-+\deE.]" if decimal == "." else r"[^-+\deE]")
    values[plain_numbers] = text.filter(plain_numbers).cast(pa.float64()).to_numpy()
    values[written & ~plain_numbers] = _values(text.filter(written & ~plain_numbers), decimal)

    rest = np.flatnonzero(kinds != NUMBER)
    words = pc.utf8_lower(text.take(rest))
    for word, value in FLAGS.items():
        found = rest[_among(words, [word])]
        kinds[found], values[found] = FLAG, value
    found = rest[_among(words, _INFINITE)]
    kinds[found], values[found] = NUMBER, np.inf
    values[rest[_among(words, ["-inf", "-infinity"])]] = -np.inf
    kinds[rest[_among(words, _MISSING)]] = MISSING
    codes = [code.lower() for code, _ in spelt_codes(missing, decimal)]
    kinds[rest[_among(words, codes)]] = MISSING
    kinds[rest[_among(words, [""])]] = EMPTY
    values[kinds == MISSING] = np.nan

    notes = []
    if decimal == ",":
        notes.append("Numbers have decimal commas.")
    elif (written & shapes.match(",")).any():
        notes.append("Commas within numbers separate thousands.")
    return Numbers(kinds.reshape(cells.shape), values.reshape(cells.shape), decimal, notes)


def spelt_codes(given: Sequence[str], decimal: str) -> Iterator[tuple[str, float]]:
    """Each code, and the number that it spells, or NaN. Commas separate codes, unless decimal."""
    for code in given:
        code = code.strip().replace("−", "-")
        try:
            number = float(code.replace(decimal, "."))
        except ValueError:
            yield from spelt_codes(code.split(","), decimal) if "," in code else [(code, np.nan)]
        else:
            yield code, number


def _pattern(decimal: str, thousands: str) -> str:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands}{_GAPS}]\d{{3}})+)"
    return rf"^[-+]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?[{_GAPS}]?%?$"


def _among(text: pa.Array, words: Sequence[str]) -> Bools:
    return pc.is_in(text, pa.array(words, text.type)).to_numpy(zero_copy_only=False)


def _find_decimal(cells: Cells, shapes: _Shapes, point: Bools, comma: Bools) -> str:
    """The mark of most cells that can be read only one way. `1,234` can be read both ways."""
    only_point, only_comma = np.sum(point & ~comma), np.sum(comma & ~point)
    if only_point or only_comma:
        return "," if only_comma > only_point else "."
    # Semicolons suggest a country where a point separates thousands.
    doubtful = point & shapes.match("[.,]" if cells.delimiter == ";" else ",")
    if not doubtful.any():
        doubtful = _beside_whole_numbers(cells, shapes, point)
    if doubtful.any():
        row, column = divmod(int(doubtful.argmax()), cells.shape[1])
        raise InputError(
            f"{cells.place(row)} has {cells.at(row, column)[0]!r}, and no number in the file shows "
            "whether that mark sets off decimals or thousands; give --decimal point or "
            "--decimal comma"
        )
    return "."


def _beside_whole_numbers(cells: Cells, shapes: _Shapes, point: Bools) -> Bools:
    """Cells like `2.379` in a column that also has `967`, or has `12` beside `2.370`."""
    dotted = (point & shapes.match(r"\.")).reshape(cells.shape)
    whole = (point & shapes.match(r"^[-+]?\d{1,3}$")).reshape(cells.shape)
    doubtful = np.zeros(cells.shape, dtype=bool)
    # The first row may be a header of numbers.
    for d in np.flatnonzero(dotted.any(axis=0) & whole[1:].any(axis=0)).tolist():
        long = cells.at(np.flatnonzero(dotted[:, d]), d)
        short = cells.at(np.flatnonzero(whole[1:, d]) + 1, d)
        small, large = (np.abs(_values(_ascii(texts), ".")) for texts in (long, short))
        if large.max() > 3 * np.median(small) or any(text.endswith("0") for text in long):
            doubtful[:, d] = dotted[:, d]
            break
    return doubtful.ravel()


def _ascii(texts: list[str]) -> pa.Array:
    return pa.array([text.translate(str.maketrans(_SPELLINGS)) for text in texts])


def _values(text: pa.Array, decimal: str) -> Floats:
    thousands = "," if decimal == "." else "."
    percent = pc.ends_with(text, "%").to_numpy(zero_copy_only=False)
    text = pc.replace_substring_regex(text, f"[{thousands}{_GAPS}%]", "")
    values = pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy()
    return np.where(percent, values / 100, values)
