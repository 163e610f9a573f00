"""A design: the structure, size, nuisance, margins and column order of simulated data."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, StrictBool, StrictStr

from npnray.arrays import Bools, Floats
from npnray.errors import InputError
from npnray.methods.contract import Size
from npnray.study import checks, custom
from npnray.study.known_precision import read_precision
from npnray.study.margins import MARGINS
from npnray.study.nuisance import Nuisance, parse_nuisance
from npnray.study.real import OWN_MARGINS, REAL, Real, read_real
from npnray.study.structures import SPARSE_STRUCTURES, STRUCTURES
from npnray.study.wide import wide
from npnray.validation import Count, Options, Positive, Share

COLUMN_ORDERS = ("generated", "shuffled")
WEIGHTS = ("own", "weak", "g-wishart")

_BUILT_IN = STRUCTURES | SPARSE_STRUCTURES
#: Keys that change the data of any structure.
_ADDED = ("nuisance", "weights")


class _Common(Options):
    p: Annotated[Count, Field(ge=3)]
    n: Annotated[Count, Field(ge=5)]
    structure: StrictStr
    name: StrictStr | None = None
    margins: Any = "paper"
    column_order: Any = "generated"
    redraw: StrictBool = False
    methods: list[StrictStr] | None = None


class _Parameters(Options):
    density: Share | None = None
    degree: Positive | None = None
    group_size: Annotated[Count, Field(ge=2)] | None = None


@dataclass(frozen=True, eq=False)
class Design:
    """One kind of data set."""

    name: str
    structure: str
    p: int
    n: int
    margins: str
    column_order: str
    #: Whether each replicate has a precision matrix of its own.
    redraw: bool
    parameters: dict[str, Any]
    #: The precision matrix itself, or `function(p, rng, **parameters)`.
    source: Floats | Bools | Callable[..., Any]
    #: What identifies a source that is the user's own.
    origin: Any = None
    nuisance: Nuisance | None = None
    #: The others keep the structure's graph, and replace its weights.
    weights: str = "own"
    #: Real data, which give the rows too.
    real: Real | None = None
    #: The only methods that are fitted to it, if not all.
    methods: tuple[str, ...] | None = None

    @property
    def size(self) -> Size:
        """That of each data set."""
        return Size(self.n, self.p)

    @property
    def is_sparse(self) -> bool:
        """Whether its precision matrix is a sparse one, so that no p by p array is needed."""
        return self.source is wide

    @property
    def memory(self) -> int:
        """The bytes needed to simulate a data set, or to score a fit to it."""
        return 72 * self.p * (self.n if self.is_sparse else self.p + self.n)

    def described(self) -> dict[str, Any]:
        """The design as JSON values, which are stored and compared on resuming."""
        fields = ("name", "structure", "p", "n", "margins", "column_order", "redraw")
        values = {key: getattr(self, key) for key in fields}
        # Only if set, so that a study stored without these keys is still the same study.
        if self.origin is not None:
            values["origin"] = self.origin
        if self.nuisance is not None:
            values["nuisance"] = self.nuisance.described()
        if self.weights != "own":
            values["weights"] = self.weights
        if self.methods is not None:
            values["methods"] = list(self.methods)
        return custom.described(self.parameters) | values


def is_meant(design: Mapping[str, Any], method: Mapping[str, Any]) -> bool:
    """Whether the study fits this method to this design, both as they are described."""
    return "methods" not in design or bool(
        {method["name"], method["method"]} & {*design["methods"]}
    )


def parse_design(
    entry: Mapping[str, Any],
    generators: Mapping[str, Callable[..., Any]] | None = None,
    folder: Path = Path(),
) -> Design:
    """Validate one design. A file that it names is looked for in `folder`."""
    generators, entry = generators or {}, dict(entry)
    choices = [*_BUILT_IN, "file", *REAL, *generators]
    structure = checks.choice("structure", entry.get("structure"), choices)
    given = {key: entry.pop(key) for key in list(entry) if key not in _Common.model_fields}
    if structure in REAL and structure not in generators:
        return _real_design(entry, given, folder)
    added = _take_added(given, generators.get(structure))
    nuisance = parse_nuisance(added.get("nuisance"))
    weights = checks.choice("weights", added.get("weights", "own"), WEIGHTS)
    source: Floats | Callable[..., Any]
    origin = None
    if structure == "file":
        checks.known_keys(given, [*_Common.model_fields, *_ADDED, "file"])
        source = read_precision(given.pop("file", None), folder)
        origin = hashlib.sha256(source.tobytes()).hexdigest()
        if entry.setdefault("p", len(source)) != len(source):
            raise InputError(f"p is {entry['p']!r}, but the file's matrix has {len(source)} rows")
    common = checks.parse(_Common, entry)
    if structure in generators:
        source, origin = generators[structure], custom.described(generators[structure])
        custom.check_generator(source, given)
        if custom.makes_data(source) and (nuisance or weights != "own"):
            raise InputError(
                f"the generator {structure!r} makes its own data, so `nuisance` and `weights` "
                "cannot change them; remove the key, or return only the precision matrix"
            )
    elif structure != "file":
        source, given = _BUILT_IN[structure].build, _parameters(structure, common.p, given)
        if source is wide and weights != "own":
            raise InputError(
                "weights: the structure 'wide' has only its own; 'random' takes others"
            )
    margins = checks.choice("margins", common.margins, MARGINS)
    return _design(common, margins, given, source, origin, nuisance=nuisance, weights=weights)


def _real_design(entry: dict[str, Any], given: dict[str, Any], folder: Path) -> Design:
    structure = entry["structure"]
    checks.known_keys(
        [*entry, *given],
        ["structure", "name", "p", "n", "column_order", "methods", *REAL[structure]],
    )
    real = read_real(structure, given, folder)
    p = len(real.truth)
    if entry.get("p", p) != p:
        raise InputError(f"p is {entry['p']!r}, but the {structure} has {p} variables")
    common = checks.parse(_Common, {"p": p, "n": real.rows} | entry)
    if common.n > (real.most_rows or common.n):
        raise InputError(
            f"n: the table has {real.rows:,} rows, and none is drawn twice. Give at most so many; "
            'to look beyond, fit the table and take that as the truth (structure = "fit")'
        )
    return _design(common, OWN_MARGINS, {}, real.truth, real.digest, real=real)


def _design(
    common: _Common,
    margins: str,
    parameters: dict[str, Any],
    source: Floats | Bools | Callable[..., Any],
    origin: Any,
    *,
    nuisance: Nuisance | None = None,
    weights: str = "own",
    real: Real | None = None,
) -> Design:
    name = f"{common.structure}-p{common.p}-n{common.n}"
    if nuisance is not None:
        name += f"-{nuisance.name}"
    if margins == "five-level":
        name += "-five-level"
    return Design(
        checks.plain_name("name", common.name or name),
        common.structure,
        common.p,
        common.n,
        margins,
        checks.choice("column_order", common.column_order, COLUMN_ORDERS),
        common.redraw,
        parameters,
        source,
        origin,
        nuisance,
        weights,
        real,
        None if common.methods is None else tuple(common.methods),
    )


def _take_added(given: dict[str, Any], generator: Callable[..., Any] | None) -> dict[str, Any]:
    """Remove the `_ADDED` keys from `given`, except those that a user's generator accepts."""
    keys = [key for key in _ADDED if key in given]
    if generator is not None and keys:
        accepted = inspect.signature(generator).parameters
        if any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values()):
            return {}
        keys = [key for key in keys if key not in accepted]
    return {key: given.pop(key) for key in keys}


def _parameters(structure: str, p: int, given: dict[str, Any]) -> dict[str, Any]:
    defaults = _BUILT_IN[structure].defaults(p)
    checks.known_keys(given, [*_Common.model_fields, *_ADDED, *defaults])
    values = defaults | checks.parse(_Parameters, given).model_dump(exclude_none=True)
    if structure == "scale-free" and values["degree"] % 2:
        raise InputError(f"degree: a scale-free graph needs an even one, not {values['degree']:g}")
    most = min(p, values.get("group_size", p)) - 1
    if given.get("degree", 0) > most:
        raise InputError(f"degree: a node can have at most {most} neighbours here")
    return values
