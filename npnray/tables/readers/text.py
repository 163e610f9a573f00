"""Delimited text: its encoding, its separator and its cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator

from npnray.errors import InputError
from npnray.tables.cells import Cells, gather
from npnray.tables.readers.delimiters import NUMBER, find_delimiter, sample_of, split
from npnray.tables.readers.request import Request

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\s*', re.I)
_QUOTED_NUMBERS = re.compile(r'("[-+\d.,eE]*"[,;|\s]*){2,}')


def recognises(content: bytes) -> bool:
    """Text has no mark of its own, so this reader comes last."""
    return True


def read(content: bytes, request: Request) -> Cells:
    """Split text into cells, finding whichever of the encoding and the separator is not given."""
    encoding, delimiter = request.encoding, request.delimiter
    warnings: list[str] = []
    if encoding is None:
        encoding, warnings = _find_encoding(content)
    try:
        sample = sample_of(_lines(content, encoding))
        declared = _DECLARED_DELIMITER.fullmatch("".join(sample[:1]))
        delimiter = delimiter or (declared and declared[1]) or find_delimiter(sample)
        cells = gather(_records(_lines(content, encoding), delimiter))
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is unknown; try utf-8 or cp1252") from None
    except UnicodeError:
        raise InputError(f"it is not valid {encoding}; name its encoding with --encoding") from None
    cells.delimiter = delimiter
    if len(sample) > 2 and _QUOTED_NUMBERS.fullmatch(sample[0]):
        # R puts names in quotes, and never numbers.
        cells.names_are_marked = (
            not any(map(_QUOTED_NUMBERS.fullmatch, sample[1:]))
            and all(line.count('"') <= 2 for line in sample[1:])
            and "," not in "".join(cells.row(0))
        )
    cells.warnings += warnings
    return cells


def marked_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, where the first bytes show it. Raises if they show no text at all."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4 > 10 * head[1 - start :: 2].count(0):
            return encoding
    if b"\0" in head:
        raise InputError(
            "it is not text, xlsx, Parquet or Feather, nor a file of SPSS, Stata, SAS or R; save "
            "the table in one of these forms"
        )
    return None


def _find_encoding(content: bytes) -> tuple[str, list[str]]:
    if encoding := marked_encoding(content):
        return encoding, []
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError as error:
        line = len(content[: error.start + 1].splitlines())
        # Western words have their accented letters singly or in pairs; other scripts do not.
        partly_utf8 = not content.decode(errors="ignore").isascii()
        if partly_utf8 or re.search(rb"[\x80-\xff]{3}", content):
            raise InputError(
                f"line {line} is not UTF-8; name the encoding with --encoding (cp1252 for Western "
                "European, cp1251 for Cyrillic, cp1253 for Greek, cp932 for Japanese, gbk for "
                "Chinese), or save the file as UTF-8"
            ) from None
        return "cp1252", [
            f"Line {line} is not UTF-8, so the file was read as Windows-1252. If names look wrong, "
            "give the right encoding with --encoding."
        ]
    return "utf-8", []


def _lines(content: bytes, encoding: str) -> Iterator[str]:
    for line in io.TextIOWrapper(io.BytesIO(content), encoding):
        # DOS programs end a file with this control character.
        yield line.lstrip("\ufeff").rstrip("\x1a")


def _records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = split(lines, delimiter)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and _swallows_rows(row, delimiter):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"line {line} opens a quotation mark that is not closed, or has a cell far too long"
        ) from None


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what looks like a further row of the table."""
    for cell in row:
        for line in cell.split("\n")[1:]:
            parts = line.split(delimiter)
            if len(parts) >= max(len(row), 2) and any(map(NUMBER.fullmatch, parts)):
                return True
    return False
