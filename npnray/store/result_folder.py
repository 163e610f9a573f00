"""Decide whether a result may go into a folder, so that nothing there is overwritten."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, ClassVar, Generic, Self, TypeVar

import pandas as pd

from npnray.errors import InputError
from npnray.graph.comparison import ComparisonResult
from npnray.graph.result import FitResult
from npnray.store.checkpoints import CHECKPOINTS, CheckpointStore
from npnray.store.claims import claim
from npnray.store.files import output_folder
from npnray.store.kinds import STARTED, Kind, kind_of, read_description
from npnray.store.lease import Lease
from npnray.store.provenance import library_versions

#: Settings that act after the sampling.
_SELECTION = ("threshold", "fdr")
REPORT = "report.html"

Result = TypeVar("Result", FitResult, ComparisonResult)


class ResultFolder(ABC, Generic[Result]):
    """The place of one result, which the digest of its input and its settings identify.

    A stored result that lacks a setting, which a later release added, had its value in `defaults`.
    """

    kind: ClassVar[Kind]

    def __init__(
        self,
        path: str | os.PathLike[str],
        digest: str,
        settings: dict[str, Any],
        defaults: dict[str, Any] | None = None,
    ) -> None:
        self.path, self._settings, self._defaults = path, settings, defaults or {}
        self.folder = output_folder(path)
        self._identity = _identity(digest, settings)
        version = library_versions()["npnray"]
        self._started = self._identity | {"npnray": version, "kind": self.kind.noun}
        self._lease: Lease | None = None
        self._is_marked = False

    @classmethod
    def save(cls, result: Result, path: str | os.PathLike[str]) -> bool:
        """`store` in a folder that is new, empty, or holds the same result."""
        with cls(path, result.record["input_digest"], result.settings).claimed() as place:
            return place.store(result)

    @contextmanager
    def claimed(self) -> Iterator[Self]:
        """Be the only writer of the folder, if it is free for this result."""
        # Checked before the claim, which leaves a file, and again once no one else can write.
        self._check()
        with claim(self.folder) as self._lease:
            self._check()
            yield self

    @property
    def finished(self) -> bool:
        """Whether the result is stored here."""
        return self.kind.marker in self.folder.names()

    @property
    def resumable(self) -> bool:
        """Whether a killed run has left checkpoints here."""
        return any(name.endswith(".npz") for name in self.folder.names(CHECKPOINTS))

    def checkpoints(self, seconds: float) -> CheckpointStore:
        """Where the running sampler keeps its states."""
        return CheckpointStore(self.folder, seconds, self._mark_started)

    def reused(self) -> Result:
        """The stored result, under the selection that is asked for now."""
        return self._reselected(self._read())

    def store(self, result: Result) -> bool:
        """Write the result or, if it is here, only its selection and checks; then tidy up.

        Returns whether another selection was replaced.
        """
        reselected = False
        if self.finished:
            stored = self._read()
            self._refuse_other_numbers(stored.posterior.pairs, result.posterior.pairs)
            renewed = self._rechecked(self._reselected(stored), result)
            reselected = renewed.settings != stored.settings
            if reselected or renewed.warnings != stored.warnings:
                # The page shows the former selection, or lacks a warning.
                self.folder.delete(REPORT)
            self._write_selection(renewed)
        else:
            self._mark_started()
            self._write(result)
        self._tidy()
        return reselected

    @abstractmethod
    def _read(self) -> Result: ...

    @abstractmethod
    def _write(self, result: Result) -> None:
        """Write every file, and the marker last."""

    @abstractmethod
    def _write_selection(self, result: Result) -> None:
        """Write the files that depend on `threshold` and `fdr`, and the marker last."""

    def _rechecked(self, stored: Result, result: Result) -> Result:
        """`stored` with the checks of `result`, where a kind can take those anew."""
        return stored

    def _reselected(self, stored: Result) -> Result:
        rule = {name: self._settings[name] for name in _SELECTION}
        return replace(stored, settings=stored.settings | rule)

    def _check(self) -> None:
        """Raise `InputError` unless the folder is empty, or holds this result or a part of it."""
        names, found = self.folder.contents(), kind_of(self.path)
        if found is not None and found != self.kind:
            raise InputError(f"{self.folder} holds a {found.noun}; choose a new or empty folder")
        if self.kind.marker in names:
            stored = read_description(self.path, self.kind)
            settings = self._defaults | stored["settings"]
            identity = _identity(stored["record"].get("input_digest"), settings)
            _compare(identity, self._identity, f"{self.folder} holds another {self.kind.noun}")
        elif STARTED in names:
            if self.resumable:
                self._check_checkpoints()
        elif names:
            raise InputError(
                f"{self.folder} holds something else ({names[0]!r}); choose a new or empty folder"
            )

    def _refuse_other_numbers(self, stored: pd.DataFrame, pairs: pd.DataFrame) -> None:
        """Raise `InputError` unless the pairs that are stored here are these."""
        if not stored.equals(pairs.reset_index(drop=True)):
            raise InputError(
                f"{self.folder} holds a {self.kind.noun} of the same data and settings with other "
                "numbers, as from another version or machine. Choose a new folder, or delete that "
                "one"
            )

    def _tidy(self) -> None:
        """Remove what only an unfinished run needs."""
        for name in self.folder.names(CHECKPOINTS):
            self.folder.delete(f"{CHECKPOINTS}/{name}")
        with suppress(OSError):
            self.folder.filesystem.delete_dir(f"{self.folder.root}/{CHECKPOINTS}")
        self.folder.delete_unfinished()
        if STARTED in self.folder.names():
            self.folder.delete(STARTED)

    def _mark_started(self) -> None:
        """Say whose files these are, before the first is written."""
        if self._lease is not None:
            self._lease.confirm()
        if not self._is_marked:
            self.folder.write(STARTED, json.dumps(self._started).encode())
            self._is_marked = True

    def _check_checkpoints(self) -> None:
        try:
            started = dict(json.loads(self.folder.read(STARTED) or b""))
        except (ValueError, TypeError):
            raise InputError(f"{self.folder}/{STARTED} is damaged; choose a new folder") from None
        _compare(
            started,
            self._started,
            f"{self.folder} holds the checkpoints of another {self.kind.noun}",
        )


def _identity(digest: str | None, settings: dict[str, Any]) -> dict[str, Any]:
    sampled = {name: value for name, value in settings.items() if name not in _SELECTION}
    return dict(json.loads(json.dumps({"input_digest": digest, **sampled})))


def _compare(stored: dict[str, Any], wanted: dict[str, Any], problem: str) -> None:
    for name, value in stored.items():
        if wanted.get(name) != value:
            difference = f"its {name} is {value!r}, not {wanted.get(name)!r}"
            if name == "input_digest":
                difference = (
                    "it was made from other data, or with other covariates, subjects or time"
                )
            raise InputError(f"{problem}: {difference}. Choose a new folder, or delete that one")
