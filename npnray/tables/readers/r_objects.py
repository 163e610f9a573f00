"""R's vectors, as rdata parses them. Nothing here builds a function or an environment."""

from typing import Any

import numpy as np
import pandas as pd

from npnray.errors import InputError
from npnray.tables.grid import Declared
from npnray.tables.wording import spell

_LATIN_1 = 1 << 2
_NUMBERS = ("LGL", "INT", "REAL")


def resolved(node: Any) -> Any:
    """R writes an object once, and refers to it after that."""
    return node.referenced_object or node


def kind(node: Any) -> str:
    """R's own name for the type: `REAL`, `STR`, `VEC` and so on."""
    return str(resolved(node).info.type.name)


def pairs(node: Any) -> dict[str, Any]:
    """A list of tagged objects, such as attributes or the contents of a workspace."""
    found = {}
    while node is not None and kind(node) == "LIST":
        name = resolved(node.tag).value.value if node.tag else b""
        found[name.decode(errors="replace")], node = resolved(node.value[0]), node.value[1]
    return found


def texts(node: Any, encoding: str) -> list[str | None]:
    """A vector of strings, with None for NA. Any other object has none."""
    if node is None or kind(node) != "STR":
        return []
    try:
        return [
            None
            if item.value is None
            else item.value.decode("latin-1" if item.info.gp & _LATIN_1 else _own(item, encoding))
            for item in node.value
        ]
    except (UnicodeError, LookupError):
        raise InputError(
            f"its text is not valid {encoding}; name the encoding with --encoding, such as cp1252"
        ) from None


def _own(item: Any, encoding: str) -> str:
    return "utf-8" if item.info.gp & (1 << 3) else encoding


def values(node: Any, encoding: str) -> np.ndarray | None:
    """A vector's numbers with NaN for NA, or its strings; None for any other object."""
    if kind(node) in _NUMBERS:
        return np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
    return np.array(texts(node, encoding), dtype=object) if kind(node) == "STR" else None


def column(node: Any, encoding: str) -> tuple[Any, Declared]:
    """A column of a data frame, as its class means it, and its labels."""
    about = pairs(node.attributes)
    classes, data = texts(about.get("class"), encoding), values(node, encoding)
    label = "".join(filter(None, texts(about.get("label"), encoding)[:1]))
    if data is None or data.dtype == object:
        return data, Declared(label)
    if "factor" in classes:
        words = texts(about.get("levels"), encoding)
        # NA can be a level too, and two levels can be spelt alike.
        places, levels = pd.factorize(np.array(words, dtype=object))
        codes = np.append(-1, places)[np.nan_to_num(data).astype(np.int64)]
        return pd.Categorical.from_codes(codes, levels, "ordered" in classes), Declared(label)
    if "Date" in classes or "POSIXct" in classes:
        seconds = data * 86400 if "Date" in classes else data
        seconds = np.where(np.abs(seconds) < 9e9, seconds, np.nan)
        return pd.to_datetime(seconds, unit="s"), Declared(label)
    if "integer64" in classes:
        whole = np.asarray(node.value).view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole), Declared(label)
    return _labelled(data, about, label, encoding)


def _labelled(data: Any, about: dict[str, Any], label: str, encoding: str) -> tuple[Any, Declared]:
    """The haven package keeps SPSS's and Stata's labels and missing codes in attributes."""
    numeric = {name: node.value for name, node in about.items() if kind(node) in _NUMBERS}
    low, high = numeric.get("na_range", (np.inf, -np.inf))

    def is_missing(x: Any) -> Any:
        return np.isin(x, numeric.get("na_values", ())) | ((x >= low) & (x <= high))

    gone = is_missing(data)
    levels: dict[str, float | None] = {spell(code): None for code in np.unique(data[gone])}
    if "labels" in numeric:
        words = texts(pairs(about["labels"].attributes).get("names"), encoding)
        for word, code in zip(words, np.ma.filled(numeric["labels"], 0), strict=False):
            if word and np.isfinite(code):
                levels[word] = None if is_missing(code) else float(code)
    return np.where(gone, np.nan, data), Declared(label, levels)
