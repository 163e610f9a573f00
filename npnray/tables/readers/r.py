"""R's `.rds` and `.RData` files. They are parsed as data, and no code in them is run."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from npnray.errors import InputError
from npnray.tables import limits
from npnray.tables.frames import Frame
from npnray.tables.readers.r_objects import column, kind, pairs, texts, values
from npnray.tables.readers.request import Request, choose_part, damage
from npnray.tables.wording import left_out_note

_MARK = re.compile(rb"(RD[XAB][23]\r?\n)?(X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\s)")
#: How a string begins: in ASCII, UTF-8 or Latin-1, and as NA.
_STRINGS = (b"\0\x04\0\x09", b"\0\0\x80\x09", b"\0\0\x40\x09", b"\0\0\0\x09\xff\xff\xff\xff")
#: The versions, an encoding and a workspace's name for the object; then the lengths of a list
#: with a class, and of its first vector.
_FIRST_OBJECT = re.compile(
    rb"(RDX.\n)?X\n.{12}(\0\0\0[\x01-\x1f][\w.-]+)?(\0\0\x04\x02\0\0\0\x01.{8}[^\0]+)?"
    rb"(\0\0\x03\x13(?P<columns>.{4}))?\0\0[\0-\x03][\x0a\x0d\x0e\x10](?P<rows>.{4})",
    re.S,
)
_REMEDY = ", or holds a kind of object that cannot be read; save the table alone with saveRDS()"


def recognises(content: bytes) -> bool:
    """By the first bytes, once R's compression is undone."""
    return bool(_MARK.match(content))


def check_start(head: bytes) -> None:
    """Refuse by the first bytes, if they announce a data frame or a matrix past the limit."""
    if found := _FIRST_OBJECT.match(head):
        columns, rows = (int.from_bytes(found[name] or b"\1") for name in ("columns", "rows"))
        limits.check_cell_count(rows * columns)


def read(content: bytes, request: Request) -> Frame:
    """The only data frame or matrix, or the one that `--sheet` names."""
    from rdata.parser import parse_data

    limits.check_r_strings(sum(map(content.count, _STRINGS)))
    with damage("R", _REMEDY):
        parsed = parse_data(content, altrep_constructor_dict=_expanders())
        native = parsed.extra.encoding
        encoding = request.encoding or (native if native and "ANSI" not in native else "utf-8")
        tables = dict(_tables("", parsed.object, encoding))
        if not tables:
            raise InputError(
                "it holds no data frame or matrix; in R, save one with "
                "saveRDS(as.data.frame(x), file)"
            )
        names = list(tables)
        if request.sheet is None:
            names = [name for name in names if "$" not in name] or names
        name = names[choose_part(names, request.sheet)]
        node, notes = tables[name], [f"The table is {name!r}."] if name else []
        if kind(node) == "VEC":
            return _data_frame(node, encoding, request, notes)
        return Frame(_matrix(node, encoding, request), notes=notes)


def _expanders() -> dict[bytes, Callable[[Any], Any]]:
    """R stores 1:n as three numbers, so a tiny file can ask for any amount of memory."""
    from rdata.parser import DEFAULT_ALTREP_MAP

    total = 0

    def sequence(state: Any, name: bytes) -> Any:
        nonlocal total
        length = state.value[0]
        total += max(int(length), 0)
        limits.check_lines(int(length), "rows")
        limits.check_cell_count(total)
        return DEFAULT_ALTREP_MAP[name](state)

    def strings(state: Any) -> Any:
        limits.check_r_strings(len(state.value[0].value))
        return DEFAULT_ALTREP_MAP[b"deferred_string"](state)

    return {
        **DEFAULT_ALTREP_MAP,
        b"compact_intseq": lambda state: sequence(state, b"compact_intseq"),
        b"compact_realseq": lambda state: sequence(state, b"compact_realseq"),
        b"deferred_string": strings,
    }


def _tables(name: str, node: Any, encoding: str) -> Iterator[tuple[str, Any]]:
    """The data frames and matrices in an object, named as R would reach them."""
    if kind(node) == "LIST":
        inner = pairs(node)
    else:
        about = pairs(node.attributes)
        is_matrix = "dim" in about and len(about["dim"].value) == 2
        if "data.frame" in texts(about.get("class"), encoding) or (
            is_matrix and kind(node) in ("LGL", "INT", "REAL", "STR")
        ):
            yield name, node
            return
        # A fitted model is a list too, but it has a class.
        if kind(node) != "VEC" or "class" in about:
            return
        names = dict(enumerate(texts(about.get("names"), encoding)))
        inner = {names.get(k) or str(k + 1): item for k, item in enumerate(node.value)}
    for key, item in inner.items():
        yield from _tables(f"{name}${key}" if name else key, item, encoding)


def _matrix(node: Any, encoding: str, request: Request) -> pd.DataFrame:
    about = pairs(node.attributes)
    n, p = map(int, about["dim"].value)
    limits.check_shape(n, p, request.every_column)
    rows, names = (
        [texts(side, encoding) for side in about["dimnames"].value]
        if "dimnames" in about
        else ([], [])
    )
    data = np.reshape(np.asarray(values(node, encoding)), (n, p), order="F")
    return pd.DataFrame(data, rows or None, names or [f"V{d + 1}" for d in range(p)], copy=False)


def _data_frame(node: Any, encoding: str, request: Request, notes: list[str]) -> Frame:
    about = pairs(node.attributes)
    lengths = [
        len(item.value) for item in node.value if kind(item) != "VEC" and item.value is not None
    ]
    limits.check_shape(min(lengths, default=0), len(node.value), request.every_column)
    columns, declared, nested = [], {}, []
    for name, item in zip(map(str, texts(about["names"], encoding)), node.value, strict=True):
        data, declared[name] = column(item, encoding)
        if data is None:
            nested.append(name)
        elif len(getattr(pairs(item.attributes).get("dim"), "value", ())) == 2:
            # scale() gives a matrix of one column.
            block = _matrix(item, encoding, request).reset_index(drop=True)
            for part, series in block.items():
                columns.append(series.rename(name if block.shape[1] == 1 else f"{name}.{part}"))
        else:
            columns.append(pd.Series(data, name=name))
    if nested:
        notes.append(left_out_note(nested, "lists"))
    if len(set(map(len, columns))) > 1:
        raise InputError("the data frame's columns differ in length")
    frame = pd.concat(columns, axis=1) if columns else pd.DataFrame()
    if rows := texts(about.get("row.names"), encoding):
        frame.index = pd.Index(rows)
    return Frame(frame, declared, notes)
