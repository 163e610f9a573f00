"""The user's options for reading a table, and the columns that they name."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from npnray.errors import InputError
from npnray.tables.wording import quoted

#: Words for every column, strings of the form `COLUMNS=WORDS`, or words by column.
Words = str | float | Sequence[Any] | Mapping[Any, Any]

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


class Rule(NamedTuple):
    """Words that apply to some columns, or to all if `columns` is empty."""

    columns: tuple[str, ...]
    words: tuple[str, ...]


@dataclass(frozen=True)
class Options:
    """See `read_table`."""

    decimal: str | None = None
    missing: Sequence[Rule] = ()
    levels: Sequence[Rule] = ()
    below: Sequence[str] = ()
    transpose: bool | None = None
    names: str | None = None
    columns: Sequence[str] = ()
    drop: Sequence[str] = ()
    keep: Sequence[str] = ()
    aside: Sequence[str] = ()
    drop_unusable: bool = False
    log: bool = False

    def given(self) -> dict[str, Any]:
        """Those that are not at their defaults, as JSON values."""
        defaults = vars(Options())
        changed = {name: value for name, value in vars(self).items() if value != defaults[name]}
        return dict(json.loads(json.dumps(changed, default=bool)))

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """The inverse of `given`."""
        values = dict(given)
        values.update((k, tuple(v)) for k, v in given.items() if isinstance(v, list))
        for name in ("missing", "levels"):
            values[name] = tuple(Rule(*map(tuple, rule)) for rule in given.get(name, ()))
        return cls(**values)

    def chosen(self, known: Sequence[str]) -> tuple[set[str], set[str], set[str]]:
        """The names that `columns`, `drop` and `keep` stand for."""
        return (
            resolve(self.columns, known, "--columns"),
            resolve(self.drop, known, "--drop"),
            resolve(self.keep, known, "--keep"),
        )

    @property
    def missing_everywhere(self) -> list[str]:
        """The codes that mean missing in every column."""
        return [word for rule in self.missing if not rule.columns for word in rule.words]


def reading_options(arguments: Mapping[str, Any]) -> Options:
    """Those `arguments` of `read_table` that hold for every format, checked. None is not given."""
    given = {name: value for name, value in arguments.items() if value is not None}
    decimal = given.get("decimal")
    if decimal is not None and decimal not in _DECIMALS:
        raise InputError(f"--decimal must be point or comma, not {decimal!r}")
    values = {name: given.get(name, default) for name, default in vars(Options()).items()}
    values |= {name: tuple(many(values[name])) for name in ("columns", "drop", "keep", "aside")}
    values |= {
        "decimal": decimal and _DECIMALS[decimal],
        "missing": tuple(_code_rules(values["missing"])),
        "levels": tuple(_order_rules(values["levels"])),
        "below": tuple(word.strip() for item in many(values["below"]) for word in item.split(",")),
    }
    return Options(**values)


def many(values: Any) -> list[str]:
    """One value or several, as strings."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(map(str, values)) if several else [str(values)]


def _code_rules(given: Words) -> list[Rule]:
    """The rules of `--missing`. Commas within a word are split once the decimal mark is known."""
    if isinstance(given, Mapping):
        return [Rule(tuple(many(key)), tuple(many(words))) for key, words in given.items()]
    parts = (item.rpartition("=") for item in many(given))
    return [
        Rule((columns,), (words,)) if columns else Rule((), (equals + words,))
        for columns, equals, words in parts
    ]


def _order_rules(given: Words) -> list[Rule]:
    """The rules of `--levels`. Bare words, as in `--levels low mid high`, are one order."""
    if isinstance(given, Mapping):
        rules = [Rule(tuple(many(key)), _order(words)) for key, words in given.items()]
    else:
        items = [given] if isinstance(given, str | float | int) else list(given)
        rules = [_order_rule(item) for item in items]
        if rules and all(len(rule.words) == 1 for rule in rules[1:]):
            words = tuple(word for rule in rules for word in rule.words)
            rules = [Rule(rules[0].columns, words)]
    for rule in rules:
        if len({word.casefold() for word in rule.words if word}) < max(len(rule.words), 2):
            raise InputError(
                "--levels takes two or more different levels, the lowest first, not "
                + quoted(rule.words, 12)
            )
    return rules


def _order_rule(item: Any) -> Rule:
    scoped = re.fullmatch(r"(.*?[^<>\s])=(.*)", item, re.S) if isinstance(item, str) else None
    return Rule((scoped[1],), _order(scoped[2])) if scoped else Rule((), _order(item))


def _order(words: Any) -> tuple[str, ...]:
    if isinstance(words, str):
        words = words.split("|" if "|" in words else ",")
    return tuple(word.strip() for word in many(words))


def resolve(given: Iterable[str], known: Sequence[str], option: str) -> set[str]:
    """The names that an option lists: `a,b`, `first:last` or `q*`, unless that is a name itself."""
    names = set(known)
    found: set[str] = set()
    for item in given:
        for part in [item] if item in names else [part.strip() for part in item.split(",")]:
            matches = [part] if part in names else _matches(part, known, names)
            if not matches:
                raise InputError(f"{option}: there is no {part!r}; it has {quoted(known, 12)}")
            found.update(matches)
    return found


def resolve_aside(given: Iterable[str], known: Sequence[str]) -> set[str]:
    """The same for `aside`, which stands for several options."""
    return resolve(given, known, "a column to set aside")


def _matches(part: str, known: Sequence[str], names: set[str]) -> Sequence[str]:
    first, _, last = part.partition(":")
    if first in names and last in names:
        start, end = sorted((known.index(first), known.index(last)))
        return known[start : end + 1]
    pattern = re.sub(r"([\[?])", r"[\1]", part)
    return [name for name in known if fnmatchcase(name, pattern)] if "*" in part else []


def selector(chosen: Sequence[str], known: Sequence[str]) -> str:
    """The shortest words that `resolve` reads as the `chosen` names."""
    wanted = set(chosen)
    runs: list[list[str]] = [[]]
    for name in known:
        if name in wanted:
            runs[-1].append(name)
        elif runs[-1]:
            runs.append([])
    parts = []
    for run in runs:
        spanned = len(run) > 2 and not re.search("[,:]", run[0] + run[-1])
        if spanned and known.count(run[0]) == known.count(run[-1]) == 1:
            parts.append(f"{run[0]}:{run[-1]}")
        else:
            parts += run
    if len(parts) > 1:
        # A name's own comma would split the list.
        parts = [part.replace(",", "*") for part in parts]
    return ",".join(dict.fromkeys(parts))
