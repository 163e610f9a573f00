"""A study's folder: its description, and a Parquet data set with one row a fit.

Each fit has a fixed place in a fixed part of the data set. Storing it replaces that part whole, so
no crash can lose or repeat a row, the files stay few, and the order of the work leaves no trace.
"""

import json
import os
import re
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from npnray.errors import InputError
from npnray.store.claims import claim
from npnray.store.files import Folder, StorageError
from npnray.store.lease import Lease
from npnray.store.pacing import Outbox

FORMAT_VERSION = 1
MARKER = "study.json"
RESULTS = "results"

_TEXT, _COUNT, _REAL = pa.string(), pa.int64(), pa.float64()
SCHEMA = pa.schema(
    {
        **dict.fromkeys(["design", "structure"], _TEXT),
        **dict.fromkeys(["p", "n"], _COUNT),
        **dict.fromkeys(["margins", "column_order"], _TEXT),
        "replicate": _COUNT,
        **dict.fromkeys(["label", "method", "marginals", "status", "error", "warnings"], _TEXT),
        **dict.fromkeys(["true_edges", "edges", "true_positives"], _COUNT),
        **dict.fromkeys(["mcc", "sensitivity", "specificity", "fdr"], _REAL),
        **dict.fromkeys(["l1_loss", "partial_l1_loss", "auprc", "brier", "fdr_at_10"], _REAL),
        **dict.fromkeys(["coverage", "coverage_found"], _REAL),
        "calibration": _TEXT,
        **dict.fromkeys(["c", "seconds", "cpu_seconds", "wall_seconds"], _REAL),
        **dict.fromkeys(["workers", "peak_memory"], _COUNT),
        "data_digest": _TEXT,
        "fit": _COUNT,
    }
)

_PART_ROWS = 250
_PARTS_HELD = 16
_PART = re.compile(r"part-\d+\.parquet")


def is_study(address: str | os.PathLike[str]) -> bool:
    """Whether a study has been started in this folder."""
    return MARKER in Folder(address).names()


class StudyFolder:
    """Reads a study at any time, and writes to it inside `claimed()`."""

    def __init__(self, address: str | os.PathLike[str]) -> None:
        self.folder = Folder(address)
        self._lease: Lease | None = None
        self._outbox: Outbox | None = None
        self._held: OrderedDict[str, pa.Table] = OrderedDict()

    def description(self) -> dict[str, Any] | None:
        """The stored description; None for an empty folder; an `InputError` for any other."""
        names = self.folder.contents()
        if not names:
            return None
        if MARKER not in names:
            raise InputError(
                f"{self.folder} holds something other than a study ({names[0]!r}); choose a new "
                "or empty folder"
            )
        try:
            description = json.loads(self.folder.read(MARKER) or b"")
            if description["format_version"] > FORMAT_VERSION:
                raise StorageError(f"{self.folder} was written by a later npnray; upgrade it")
            if {"seed", "replicates", "designs", "methods"} <= set(description["settings"]):
                return dict(description)
        except (json.JSONDecodeError, UnicodeError, KeyError, TypeError):
            pass
        raise StorageError(f"{self.folder}/{MARKER} is damaged, or does not describe a study")

    def parts(self, columns: list[str] | None = None) -> Iterator[pa.Table]:
        """The stored rows, in order, a part at a time."""
        for name in self.folder.names(RESULTS):
            if _PART.fullmatch(name):
                yield self._read(f"{RESULTS}/{name}", columns)

    def table(self) -> pa.Table:
        """All the stored rows."""
        return pa.concat_tables([SCHEMA.empty_table(), *self.parts()])

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Be the only writer, and clear away what a killed one left half written."""
        with claim(self.folder) as self._lease:
            self.folder.delete_unfinished()
            self.folder.delete_unfinished(f"{RESULTS}/")
            yield

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """In this block an object store is sent a part once a second, with all its new rows."""
        with ExitStack() as stack:
            if self.folder.is_object_store:
                self._outbox = stack.enter_context(Outbox(self.write))
                stack.callback(setattr, self, "_outbox", None)
            yield

    def describe(
        self, settings: dict[str, Any], versions: dict[str, str], sized: bool = True
    ) -> None:
        """Store the description, and make sure that the data set opens even with no rows.

        A study is `sized` unless release 1.0.0 began it, whose methods did the same at every size.
        """
        description = {"format_version": FORMAT_VERSION, "settings": settings, "versions": versions}
        self.write(MARKER, json.dumps(description | {"sized": sized}, indent=1).encode())
        if not any(map(_PART.fullmatch, self.folder.names(RESULTS))):
            self._write_part(_part_name(0), SCHEMA.empty_table())

    def put(self, row: dict[str, Any]) -> None:
        """Store a row, in place of any with the same number in its `fit` column."""
        name = _part_name(row["fit"])
        part = self._held.pop(name) if name in self._held else self._read(name)
        numbers = part["fit"].to_numpy()
        before, after = numbers.searchsorted([row["fit"], row["fit"] + 1])
        pieces = [part[:before], pa.Table.from_pylist([row], SCHEMA), part[after:]]
        part = pa.concat_tables(pieces).combine_chunks()
        self._write_part(name, part)
        self._held[name] = part
        if len(self._held) > _PARTS_HELD:
            self._held.popitem(last=False)

    def write(self, name: str, data: bytes | memoryview) -> None:
        """Create or replace one of the folder's files."""
        if self._lease is not None:
            self._lease.confirm()
        self.folder.write(name, data)

    def _write_part(self, name: str, part: pa.Table) -> None:
        sink = pa.BufferOutputStream()
        pq.write_table(part, sink, use_dictionary=False, write_statistics=False, store_schema=False)
        write = self.write if self._outbox is None else self._outbox.put
        write(name, memoryview(sink.getvalue()))

    def _read(self, name: str, columns: list[str] | None = None) -> pa.Table:
        unsent = None if self._outbox is None else self._outbox.unsent(name)
        data, columns = unsent or self.folder.read(name), columns or SCHEMA.names
        if data is None:
            return SCHEMA.empty_table().select(columns)
        try:
            file = pq.ParquetFile(pa.BufferReader(data))
            return file.read(columns, use_threads=False).select(columns)
        except (pa.ArrowException, OSError, KeyError):
            raise StorageError(
                f"{self.folder}/{name} is damaged; delete it, and run the study again to repeat "
                "its fits"
            ) from None


def _part_name(fit: int) -> str:
    return f"{RESULTS}/part-{fit // _PART_ROWS:06d}.parquet"
