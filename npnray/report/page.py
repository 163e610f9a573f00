"""Write the report of the fit, the comparison or the study that a folder holds."""

import os
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from npnray.errors import InputError
from npnray.report.html import MARKER
from npnray.store import fit as stored_fit
from npnray.store.files import Folder, StorageError, output_folder
from npnray.store.kinds import COMPARISON, FIT, kind_of
from npnray.store.result_folder import REPORT
from npnray.store.study import is_study

Place: TypeAlias = str | os.PathLike[str]

FIGURE_KINDS = ("png", "svg", "pdf")
_FIGURES = "figures"
_DIFFERENCES = "differences.csv"
_FIT_EXPORTS = {"csv": "edges.csv", "graphml": "network.graphml"}


def write_report(path: Place) -> str:
    """Write the page alone, and return its place."""
    return next(write_files(path))


def write_files(
    path: Place,
    figures: Sequence[str] = (),
    exports: Sequence[str] = (),
    out: Place | None = None,
    groups: Any = None,
) -> Iterator[str]:
    """Write the page, the `exports` and the figures of these kinds, yielding the place of each."""
    _check_choices("--figures", figures, FIGURE_KINDS)
    _check_choices("--export", exports, tuple(_FIT_EXPORTS))
    source = Folder(path)
    target = source if out is None else output_folder(out)
    names = [] if source.is_local and os.path.isfile(source.root) else source.names()
    kind = kind_of(path) if names else None
    if kind == FIT:
        files = _fit_files(path, figures, exports, groups)
    elif names and groups is not None:
        raise InputError("--groups colours the network of a single fit; leave it out here")
    elif kind == COMPARISON:
        files = _comparison_files(path, figures, exports)
    elif names and is_study(path):
        files = _study_files(path, figures, exports)
    else:
        raise InputError(
            f"{source} holds no fit and no study; give the --out folder of `npnray fit`, "
            "`npnray compare` or `npnray study`"
        )
    former = target.read(REPORT)
    if former and MARKER.encode() not in former[:1000]:
        raise InputError(
            f"{target}/{REPORT} was not written by npnray; move it, or give another --out"
        )
    for name, content in files:
        try:
            target.write(name, content)
        except StorageError as error:
            raise StorageError(f"{error}. `npnray report --out OTHER` writes elsewhere") from error
        yield f"{str(target).rstrip('/')}/{name}"


def saved_files(path: Place) -> list[str]:
    """The exports and the folder of figures that earlier reports have left beside a fit."""
    made = (_FIGURES, _DIFFERENCES, *_FIT_EXPORTS.values())
    return [name for name in Folder(path).names() if name in made]


def _check_choices(option: str, given: Sequence[str], valid: Sequence[str]) -> None:
    for word in given:
        if word not in valid:
            raise InputError(f"{option}: {word!r} is unknown; choose from {', '.join(valid)}")


def _fit_files(
    path: Place, kinds: Sequence[str], exports: Sequence[str], groups: Any
) -> Iterator[tuple[str, bytes]]:
    from npnray.drawing.exports import csv_bytes, graphml_bytes
    from npnray.report.fit_page import fit_page

    result = stored_fit.read_fit(path)
    yield REPORT, fit_page(result, groups)
    for kind in exports:
        yield _FIT_EXPORTS[kind], {"csv": csv_bytes, "graphml": graphml_bytes}[kind](result)
    if kinds:
        from npnray.questions.membership import given_groups
        from npnray.report.figures import drawn
        from npnray.report.fit_figures import fit_figures

        texts = [*result.names, *(given_groups(groups, result.names).titles if groups else ())]
        yield from _asked_for(drawn(fit_figures(result, groups), texts, kinds), kinds)


def _comparison_files(
    path: Place, kinds: Sequence[str], exports: Sequence[str]
) -> Iterator[tuple[str, bytes]]:
    from npnray.drawing.exports import table_bytes
    from npnray.report.comparison_figures import comparison_figures
    from npnray.report.comparison_page import comparison_page
    from npnray.report.figures import drawn
    from npnray.store.comparison import read_comparison

    if "graphml" in exports:
        raise InputError("--export: a comparison has no single graph; 'csv' saves its tables")
    result = read_comparison(path)
    texts = [*result.names, *(group.name for group in result.groups)]
    files = drawn(comparison_figures(result), texts, sorted({"svg", *kinds}))
    yield REPORT, comparison_page(result, _pictures(files))
    if "csv" in exports:
        yield _DIFFERENCES, table_bytes(result.differences())
        yield _FIT_EXPORTS["csv"], table_bytes(result.group_edges())
    yield from _asked_for(files, kinds)


def _study_files(
    path: Place, kinds: Sequence[str], exports: Sequence[str]
) -> Iterator[tuple[str, bytes]]:
    from npnray.drawing.exports import table_bytes
    from npnray.report.figures import drawn
    from npnray.report.study_figures import study_figures
    from npnray.report.study_page import study_page
    from npnray.study.results import load_study

    if "graphml" in exports:
        raise InputError("--export: a study stores no graphs; 'csv' saves its tables")
    study = load_study(path)
    files = drawn(study_figures(study), study.labels + study.designs, sorted({"svg", *kinds}))
    yield REPORT, study_page(study, Folder(path).root.rpartition("/")[2], _pictures(files))
    if "csv" in exports:
        for table in (study.summary, study.differences, study.calibration, study.growth):
            yield f"{table.__name__}.csv", table_bytes(table())
    yield from _asked_for(files, kinds)


def _pictures(files: dict[str, bytes]) -> dict[str, bytes]:
    """Those that a page shows, by their stems."""
    return {name.removesuffix(".svg"): svg for name, svg in files.items() if name.endswith(".svg")}


def _asked_for(files: dict[str, bytes], kinds: Sequence[str]) -> Iterator[tuple[str, bytes]]:
    for name, content in files.items():
        if name.endswith(tuple(kinds)):
            yield f"{_FIGURES}/{name}", content
