"""A comparison of groups as a folder of Parquet files. `comparison.json` is written last."""

import os

import pandas as pd

from npnray.errors import InputError
from npnray.graph.columns import CHECKS, DIAGNOSTICS, Column, conform
from npnray.graph.comparison import (
    COMPARED_PAIRS,
    CONTRASTS,
    GROUP_PAIRS,
    ComparisonResult,
    Differences,
    Group,
    Overall,
)
from npnray.store.files import Folder
from npnray.store.kinds import COMPARISON, read_description, write_description
from npnray.store.parquet import long_traces, read_table, wide_traces, write_table
from npnray.store.result_folder import ResultFolder

_CHECKS = (Column("group", "string", "the group whose rows were checked"), *CHECKS)


class ComparisonFolder(ResultFolder[ComparisonResult]):
    """The place of one comparison."""

    kind = COMPARISON

    def _read(self) -> ComparisonResult:
        return read_comparison(self.path)

    def _write(self, result: ComparisonResult) -> None:
        folder, posterior = self.folder, result.posterior
        write_table(folder, "pairs", posterior.pairs)
        write_table(folder, "contrasts", posterior.contrasts)
        write_table(folder, "group_pairs", posterior.group_pairs)
        write_table(folder, "edges", result.group_edges())
        write_table(folder, "traces", long_traces(posterior.traces))
        write_table(folder, "diagnostics", result.diagnostics)
        write_table(folder, "checks", result.checks)
        self._write_selection(result)

    def _write_selection(self, result: ComparisonResult) -> None:
        write_table(self.folder, "differences", result.differences())
        weights = zip(result.groups, result.posterior.tail_weights, strict=True)
        description = {
            "by": result.by,
            "groups": [group._asdict() | {"tail_weight": weight} for group, weight in weights],
            "overall": result.posterior.overall._asdict(),
            "joint": result.posterior.joint,
            "settings": result.settings,
            "warnings": result.warnings,
            "record": result.record,
            "variables": result.names,
        }
        write_description(self.folder, COMPARISON, description)


def read_comparison(path: str | os.PathLike[str]) -> ComparisonResult:
    """The comparison stored at `path`."""
    description, folder = read_description(path, COMPARISON), Folder(path)

    def table(name: str, columns: tuple[Column, ...]) -> pd.DataFrame:
        return conform(read_table(folder, name), columns)

    try:
        groups = description["groups"]
        posterior = Differences(
            table("pairs", COMPARED_PAIRS),
            table("contrasts", CONTRASTS),
            table("group_pairs", GROUP_PAIRS),
            Overall(**description["overall"]),
            wide_traces(read_table(folder, "traces")),
            tuple(group["tail_weight"] for group in groups),
            description["joint"],
        )
        return ComparisonResult(
            tuple(description["variables"]),
            description["by"],
            tuple(Group(g["name"], g["rows"], tuple(g["conditions"])) for g in groups),
            description["settings"],
            posterior,
            table("diagnostics", DIAGNOSTICS),
            table("checks", _CHECKS),
            tuple(description["warnings"]),
            description["record"],
        )
    except (KeyError, TypeError) as error:
        raise InputError(f"the comparison in {folder} is damaged ({error}); run it again") from None
