"""A whole study, validated before any work."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from npnray.errors import InputError, about
from npnray.methods import DEFAULT, METHODS
from npnray.study import checks
from npnray.study.designs import COLUMN_ORDERS, Design, parse_design
from npnray.study.margins import MARGINS
from npnray.study.methods import Method, parse_method
from npnray.study.peers import LATER_PEERS, PEERS
from npnray.study.real import REAL
from npnray.study.sources import StudySource, load_source
from npnray.study.structures import STRUCTURES
from npnray.validation import Count, Options, Positive, Whole


class _Top(Options):
    replicates: Annotated[Count, Field(le=1_000_000)] = 10
    seed: Whole = 0
    time_limit: Annotated[Positive, Field(le=1e8)] | None = None
    margins: Any = "paper"
    column_order: Any = "generated"
    designs: Any = None
    methods: Any = None


@dataclass(frozen=True)
class Study:
    """Every method is fitted to every replicate of every design."""

    designs: tuple[Design, ...]
    methods: tuple[Method, ...]
    replicates: int
    seed: int
    time_limit: float | None
    #: The labels of the `LATER_PEERS` that came only with all the peers.
    optional: tuple[str, ...] = ()

    def described(self) -> dict[str, Any]:
        """The study as JSON values."""
        return {
            "seed": self.seed,
            "replicates": self.replicates,
            "time_limit": self.time_limit,
            "designs": [design.described() for design in self.designs],
            "methods": [method.described() for method in self.methods],
        }


def read_study(
    source: StudySource,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    peers: bool = False,
    shuffle: bool = False,
    p: Sequence[int] = (),
    n: Sequence[int] = (),
    estimators: Mapping[str, Any] | None = None,
    generators: Mapping[str, Callable[..., Any]] | None = None,
) -> Study:
    """The study, with the changes that `run_study` documents."""
    estimators, generators = estimators or {}, generators or {}
    _check_names("estimators", estimators, [*METHODS, *PEERS.keys() - LATER_PEERS])
    _check_names("generators", generators, [*STRUCTURES, "file"])
    changes = {"replicates": replicates, "seed": seed, "time_limit": time_limit}
    changes = {key: value for key, value in changes.items() if value is not None}
    checks.parse(_Top, changes)
    values, where, folder = load_source(source)
    with about(where):
        top = checks.parse(_Top, values | changes)
        shared = {
            "margins": checks.choice("margins", top.margins, MARGINS),
            "column_order": checks.choice("column_order", top.column_order, COLUMN_ORDERS),
        }
        forced: dict[str, Any] = {
            key: list(sizes) for key, sizes in {"p": p, "n": n}.items() if len(sizes)
        }
        forced |= {"column_order": "shuffled"} if shuffle else {}
        designs = []
        for number, entry in enumerate(_entries("designs", top.designs), 1):
            with about(f"design {number}"):
                for one in _expanded(entry | forced, ("structure", "p", "n", "nuisance")):
                    own = one.get("structure") in [name for name in REAL if name not in generators]
                    usual = {"column_order": shared["column_order"]} if own else shared
                    designs.append(parse_design(usual | one, generators, folder))
        if len(p) or len(n):  # designs that differed only in these are now the same
            designs = list({repr(design.described()): design for design in designs}.values())

        entries = _entries("methods", top.methods, required=not (estimators or peers))
        listed = [entry.get("method") for entry in entries]
        added = [*estimators, *([DEFAULT, *PEERS] if peers else [])]
        entries += [{"method": name} for name in dict.fromkeys(added) if name not in listed]
        methods = []
        for number, entry in enumerate(entries, 1):
            with about(f"method {number}"):
                methods += [parse_method(one, estimators) for one in _expanded(entry, ("workers",))]
        _check_together(designs, methods, generators)
    optional = tuple(name for name in LATER_PEERS if peers and name not in [*listed, *estimators])
    return Study(tuple(designs), tuple(methods), top.replicates, top.seed, top.time_limit, optional)


def _entries(key: str, entries: Any, required: bool = True) -> list[dict[str, Any]]:
    entries = [] if entries is None else entries
    is_list = isinstance(entries, list | tuple) and all(isinstance(e, Mapping) for e in entries)
    if not is_list or (required and not entries):
        raise InputError(f"{key}: give one or more tables, each headed [[{key}]]")
    return [dict(entry) for entry in entries]


def _expanded(entry: dict[str, Any], keys: Sequence[str]) -> list[dict[str, Any]]:
    """An entry for each combination of the values that `keys` list."""
    lists = {key: entry[key] for key in keys if isinstance(entry.get(key), list | tuple)}
    for key, values in lists.items():
        if not values:
            raise InputError(f"{key}: the list is empty")
    combinations = itertools.product(*lists.values())
    return [entry | dict(zip(lists, values, strict=True)) for values in combinations]


def _check_names(key: str, own: Any, taken: Sequence[str]) -> None:
    if not isinstance(own, Mapping):
        raise InputError(f"{key}: give a dictionary by name, as in {{'mine': ...}}")
    for name, value in own.items():
        if checks.plain_name(key, name) in taken:
            raise InputError(f"{key}: {name!r} is built in; choose another name")
        if not (callable(value) or hasattr(value, "fit")):
            raise InputError(f"{key}: {name!r} is neither a function nor an estimator")


def _check_together(
    designs: list[Design], methods: list[Method], generators: Mapping[str, Any]
) -> None:
    names = {"designs": [d.name for d in designs], "methods": [m.label for m in methods]}
    for kind, listed in names.items():
        for name in listed:
            if listed.count(name) > 1:
                raise InputError(f"two {kind} are called {name!r}; give each a `name` of its own")
    if "all" in names["designs"]:
        raise InputError("name: 'all' stands for the mean over the designs; choose another")
    if unused := set(generators) - {design.structure for design in designs}:
        raise InputError(
            f"no design uses the generator {min(unused)!r}; add one with that `structure`"
        )
    known = {name for method in methods for name in (method.label, method.method)}
    for design in designs:
        if unknown := set(design.methods or ()) - known:
            raise InputError(
                f"methods: the design {design.name!r} names {min(unknown)!r}, which the study "
                f"lacks; choose from {', '.join(sorted(known))}"
            )
    for design, method in itertools.product(designs, methods):
        with about(f"{method.label!r} on {design.name!r}"):
            settings = method.resolved(design)
        unscaled = settings and settings.scaling == "none" and "spline" in settings.marginals
        if unscaled and design.margins != "paper":
            raise InputError(
                f"method {method.label!r} has scaling 'none', which needs data in [0, 1], but "
                f"{design.name!r} has {design.margins} margins; choose scaling 'rank' or 'minmax'"
            )
