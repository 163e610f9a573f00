"""The kinds of sampled result that a folder can hold, each marked as whole by one JSON file."""

import json
import os
from contextlib import suppress
from typing import Any, NamedTuple

from npnray.errors import InputError
from npnray.store.files import Folder

#: Stands in a folder from its first write until the marker does.
STARTED = "_started.json"


class Kind(NamedTuple):
    """A fit, or a comparison."""

    noun: str
    #: The command that makes one, and the function that opens it.
    command: str
    loader: str
    #: The newest version of its format.
    version: int

    @property
    def marker(self) -> str:
        """The file that is written last."""
        return f"{self.noun}.json"

    @property
    def format(self) -> str:
        """As that file names it."""
        return f"npnray-{self.noun}"


FIT = Kind("fit", "fit", "load", 1)
COMPARISON = Kind("comparison", "compare", "load_comparison", 1)
_KINDS = (FIT, COMPARISON)


def kind_of(path: str | os.PathLike[str]) -> Kind | None:
    """What the folder holds, finished or not."""
    folder = Folder(path)
    names = folder.names()
    for kind in _KINDS:
        if kind.marker in names:
            return kind
    if STARTED not in names:
        return None
    with suppress(ValueError, KeyError, TypeError):
        if json.loads(folder.read(STARTED) or b"")["kind"] == COMPARISON.noun:
            return COMPARISON
    return FIT


def write_description(folder: Folder, kind: Kind, content: dict[str, Any]) -> None:
    """Write the marker."""
    description = {"format": kind.format, "format_version": kind.version, **content}
    folder.write(kind.marker, json.dumps(description, indent=2).encode() + b"\n")


def read_description(path: str | os.PathLike[str], kind: Kind) -> dict[str, Any]:
    """The content of the marker."""
    folder, found = Folder(path), kind_of(path)
    if found is None:
        raise InputError(
            f"{folder} holds no {kind.noun}; give the --out folder of `npnray {kind.command}`"
        )
    if found != kind:
        raise InputError(
            f"{folder} holds a {found.noun}, not a {kind.noun}; npnray.{found.loader} opens it"
        )
    if kind.marker not in folder.names():
        raise InputError(f"the {kind.noun} in {folder} is not finished; run its command again")
    try:
        description = json.loads(folder.read(kind.marker) or b"")
        ours = description["format"] == kind.format
        newer = description["format_version"] > kind.version
    except (ValueError, KeyError, TypeError):
        ours = False
    if ours and newer:
        raise InputError(
            f"the {kind.noun} in {folder} has format version {description['format_version']}, and "
            f"this npnray reads up to {kind.version}; upgrade npnray"
        )
    if not (ours and all(isinstance(description.get(key), dict) for key in ("settings", "record"))):
        raise InputError(f"{folder}/{kind.marker} is damaged, or was not written by npnray")
    return description
