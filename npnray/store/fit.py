"""A fit as a folder of Parquet files. `fit.json` is written last, and marks it as whole."""

import os
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from npnray.errors import InputError
from npnray.graph.columns import CANDIDATES, CHECKS, DIAGNOSTICS, PAIRS, conform
from npnray.graph.result import FitResult, Posterior
from npnray.marginals.fitted import Marginal
from npnray.store import adjustment, draws
from npnray.store.files import Folder
from npnray.store.kinds import FIT, read_description, write_description
from npnray.store.parquet import long_traces, read_table, wide_traces, write_table
from npnray.store.result_folder import ResultFolder

_LEVELS = pa.list_(pa.struct([("word", pa.string()), ("value", pa.float64())]))


class FitFolder(ResultFolder[FitResult]):
    """The place of one fit."""

    kind = FIT

    def _read(self) -> FitResult:
        return read_fit(self.path)

    def _write(self, result: FitResult) -> None:
        write_fit(result, self.path)

    def _write_selection(self, result: FitResult) -> None:
        write_selection(result, self.path)

    def _rechecked(self, stored: FitResult, result: FitResult) -> FitResult:
        return stored if result.checks is None else stored.with_checks(result.checks)


def holds_fit(path: str | os.PathLike[str]) -> bool:
    """Whether a finished fit is stored at `path`."""
    return FIT.marker in Folder(path).names()


def write_fit(result: FitResult, path: str | os.PathLike[str]) -> None:
    """Store a fit. The caller has made sure that the folder is free: see `FitFolder`."""
    folder = Folder(path)
    posterior = result.posterior
    write_table(folder, "pairs", posterior.pairs)
    write_table(folder, "variables", _variables(result))
    write_table(folder, "traces", long_traces(posterior.traces))
    write_table(folder, "candidates", posterior.candidates)
    write_table(folder, "diagnostics", result.diagnostics)
    for name, table in adjustment.tables_of(result.adjustment).items():
        write_table(folder, name, table)
    if posterior.draws is not None:
        write_table(folder, "draws", draws.table_of(posterior.draws))
    write_selection(result, path)


def write_selection(result: FitResult, path: str | os.PathLike[str]) -> None:
    """Store the two files that depend on `threshold` and `fdr`, and on the checks."""
    folder = Folder(path)
    write_table(folder, "edges", result.edges())
    description = {
        "n_samples": result.n_samples,
        "n_features": len(result.names),
        "settings": result.settings,
        "warnings": result.warnings,
        "method_warnings": result.posterior.warnings,
        "record": result.record,
        "adjustment": adjustment.described(result.adjustment),
    }
    if result.posterior.draws is not None:
        description["draws"] = draws.kind_of(result.posterior.draws)
    if result.checks is not None:
        description["checks"] = _records(result.checks)
    write_description(folder, FIT, description)


def read_fit(path: str | os.PathLike[str]) -> FitResult:
    """The fit stored at `path`."""
    description = read_description(path, FIT)
    folder = Folder(path)
    try:
        variables = read_table(folder, "variables")
        kind = description.get("draws")
        posterior = Posterior(
            pairs=conform(read_table(folder, "pairs"), PAIRS),
            diagonal=variables["precision"].to_numpy(),
            traces=wide_traces(read_table(folder, "traces")),
            candidates=conform(read_table(folder, "candidates"), CANDIDATES),
            warnings=tuple(description["method_warnings"]),
            draws=draws.draws_from(kind, read_table(folder, "draws")) if kind else None,
        )
        fields = variables[["marginal", "values", "scaled", "center", "coefficients"]]
        return FitResult(
            names=tuple(variables["name"]),
            n_samples=description["n_samples"],
            settings=description["settings"],
            posterior=posterior,
            marginals=tuple(Marginal(*row) for row in fields.itertuples(index=False)),
            diagnostics=conform(read_table(folder, "diagnostics"), DIAGNOSTICS),
            warnings=tuple(description["warnings"]),
            record=description["record"],
            checks=_checks(description.get("checks")),
            levels=tuple(
                {level["word"]: level["value"] for level in levels}
                for levels in variables.get("levels", ())
            ),
            labels=tuple(variables.get("label", ())),
            adjustment=adjustment.adjustment_from(
                description.get("adjustment", {}), partial(read_table, folder)
            ),
        )
    except KeyError as error:
        raise InputError(f"the fit in {folder} is damaged: it lacks {error}; fit again") from None


def _records(checks: pd.DataFrame) -> list[dict[str, Any]]:
    return checks.astype(object).where(checks.notna(), None).to_dict("records")


def _checks(records: list[dict[str, Any]] | None) -> pd.DataFrame | None:
    return None if records is None else conform(pd.DataFrame(records), CHECKS)


def _variables(result: FitResult) -> pa.Table:
    marginals = result.marginals
    curves = {
        field: pa.array([getattr(m, field) for m in marginals], pa.list_(pa.float64()))
        for field in ("values", "scaled", "coefficients")
    }
    levels = [list(words.items()) for words in result.levels]
    return pa.table(
        {
            "name": list(result.names),
            "precision": result.posterior.diagonal,
            "marginal": [m.kind for m in marginals],
            "center": [float(m.center) for m in marginals],
            **curves,
            "label": list(result.labels) or [""] * len(marginals),
            "levels": pa.array(levels or [[]] * len(marginals), _LEVELS),
        }
    )
