"""Fill a template, with its style, scripts and data inside it, so that it loads nothing."""

import base64
import hashlib
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from npnray.drawing.labels import visible

#: Stands near the top of every page, and tells an earlier report from someone else's file.
MARKER = '<meta name="generator" content="npnray report">'


class Cell(NamedTuple):
    """A cell of a table: what it shows, the number it sorts by, and a remark in small type."""

    text: str
    value: float | None = None
    aside: str = ""
    marked: bool = False


class Table(NamedTuple):
    """A sortable table. The columns at the `numeric` places sort by value."""

    columns: Sequence[str]
    numeric: Collection[int]
    rows: Sequence[Sequence[Cell]]


def number(value: float, form: str, aside: str = "", marked: bool = False) -> Cell:
    """A cell for `value` in the format `form`, or a dash where there is no value."""
    if math.isnan(value):
        return Cell("–")
    text = format(value, form).replace("-", "−", value < 0)
    return Cell(text, float(value) if math.isfinite(value) else None, aside, marked)


def flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Nested JSON values as names and texts, one for each plain value or list of them."""
    for key, value in values.items():
        items = value if isinstance(value, list | tuple) else [value]
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        elif any(isinstance(item, Mapping) for item in items):
            yield from flatten(dict(enumerate(items, 1)), f"{prefix}{key}.")  # type: ignore[arg-type]
        else:
            yield f"{prefix}{key}", ", ".join(map(_plain, items)) or "–"


def render(
    template: str, scripts: Sequence[str], figures: Mapping[str, bytes], **values: Any
) -> bytes:
    """The page, with these SVG `figures` by their stems.

    Every value is escaped, and the browser is told to run no script but ours.
    """
    assets = files("npnray.report") / "assets"
    script = "\n".join((assets / name).read_text("utf-8") for name in ("common.js", *scripts))
    environment = Environment(
        loader=PackageLoader("npnray.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.get_template(template).render(
        marker=Markup(MARKER),
        style=Markup((assets / "page.css").read_text("utf-8")),
        script=Markup(script),
        script_digest=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
        figures={stem: base64.b64encode(svg).decode() for stem, svg in figures.items()},
        **values,
    )
    return page.lstrip().encode()


def _plain(value: Any) -> str:
    if value is None:
        return "–"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
