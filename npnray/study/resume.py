"""Which fits a run must do: those that are chosen, and not yet stored."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from npnray.arrays import Bools
from npnray.errors import InputError
from npnray.store.study import StudyFolder
from npnray.study.designs import is_meant
from npnray.study.spec import Study

ABSENT, OK, FAILED = 0, 1, 2


def chosen_fits(study: Study, only: Sequence[str], designs: Sequence[str]) -> Bools:
    """A designs by methods mask. `only` names methods; `designs` holds names, or parts of names."""
    only, designs = ([names] if isinstance(names, str) else names for names in (only, designs))
    labels = [method.label for method in study.methods]
    names = [design.name for design in study.designs]
    by_method, by_design = np.full(len(labels), not only), np.full(len(names), not designs)
    for term in only:
        found = [term == (m.label if term in labels else m.method) for m in study.methods]
        if not any(found):
            raise InputError(f"only: the study has no {term!r}; choose from {', '.join(labels)}")
        by_method |= found
    for term in designs:
        found = [term == name if term in names else f"-{term}-" in f"-{name}-" for name in names]
        if not any(found):
            raise InputError(f"designs: none matches {term!r}; the study has {', '.join(names)}")
        by_design |= found
    meant = [[is_meant(d.described(), m.described()) for m in study.methods] for d in study.designs]
    return by_design[:, None] & by_method & np.array(meant)


def stored_states(study: Study, store: StudyFolder) -> NDArray[np.int8]:
    """`ABSENT`, `OK` or `FAILED`, by replicate, design and method, as the fits are numbered."""
    states = np.full((study.replicates, len(study.designs), len(study.methods)), ABSENT, np.int8)
    for part in store.parts(["fit", "status"]):
        states.flat[part["fit"].to_numpy()] = np.where(
            part["status"].to_numpy() == "ok", OK, FAILED
        )
    return states


def check_same(study: Study, store: StudyFolder, retrying: bool) -> dict[str, Any] | None:
    """The stored description, if any; an `InputError` unless `study` is that one, or extends it."""
    description = store.description()
    if description is None:
        return None
    stored, asked = description["settings"], json.loads(json.dumps(study.described()))
    remedy = "repeat its settings, or choose another folder"
    if asked["replicates"] > stored["replicates"]:
        asked["replicates"] = stored["replicates"]
    if retrying:
        asked["time_limit"] = stored["time_limit"]
    differences = _differences(stored, asked, "")
    if not differences:
        return description
    if differences[0].startswith("time_limit"):
        remedy += "; the time limit may change when failed fits are retried (--retry-failed)"
    more = f", and {len(differences) - 3} more" if len(differences) > 3 else ""
    raise InputError(
        f"{store.folder} holds another study: {'; '.join(differences[:3])}{more}. "
        f"To go on, {remedy}"
    )


def _differences(stored: Any, asked: Any, where: str) -> list[str]:
    if isinstance(stored, dict) and isinstance(asked, dict):
        return [
            difference
            for key in stored | asked
            for difference in _differences(
                stored.get(key), asked.get(key), f"{where} {key}".strip()
            )
        ]
    if where not in ("designs", "methods"):
        there, here = ("not set" if value is None else repr(value) for value in (stored, asked))
        return [] if stored == asked else [f"{where} is {there} there and {here} here"]
    old, new = ({entry["name"]: entry for entry in entries} for entries in (stored, asked))
    if list(old) == list(new):
        return _differences(old, new, where.removesuffix("s"))
    lacking = {"here": [n for n in old if n not in new], "there": [n for n in new if n not in old]}
    found = [f"the {where} {side} lack {', '.join(n)}" for side, n in lacking.items() if n]
    return found or [f"the {where} are in another order"]
