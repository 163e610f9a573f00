"""A study that release 1.0.0 began goes on as that release would have run it."""

import warnings
from dataclasses import replace
from typing import Any

from npnray.errors import InputError, NpnrayWarning
from npnray.study.peers import LATER_PEERS, PEERS, installed_versions
from npnray.study.spec import Study


def as_begun(study: Study, description: dict[str, Any] | None) -> Study:
    """Its methods keep their former ways, and it gains no design and no peer that came later."""
    if description is None:
        return _without(study, _unavailable(study))
    begun = [method["name"] for method in description["settings"]["methods"]]
    study = _without(study, [label for label in study.optional if label not in begun])
    if description.get("sized", False):
        return study
    designs = tuple(design for design in study.designs if not design.is_sparse)
    methods = tuple(replace(method, former=True) for method in study.methods)
    return replace(study, designs=designs or study.designs, methods=methods)


def _without(study: Study, labels: list[str]) -> Study:
    methods = tuple(method for method in study.methods if method.label not in labels)
    optional = tuple(label for label in study.optional if label not in labels)
    return replace(study, methods=methods, optional=optional)


def _unavailable(study: Study) -> list[str]:
    """The later peers that need a further package, which is missing: all the peers once did not."""
    former = {peer.package for name, peer in PEERS.items() if name not in LATER_PEERS}
    missing = []
    for label in study.optional:
        try:
            installed_versions([] if PEERS[label].package in former else [label])
        except InputError as error:
            warnings.warn(f"{error}. The study goes on without it.", NpnrayWarning, stacklevel=2)
            missing.append(label)
    return missing
