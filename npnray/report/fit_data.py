"""The numbers that a fit's page and figures draw."""

from typing import Any

import numpy as np

from npnray.arrays import Floats
from npnray.drawing import palette
from npnray.drawing.exports import as_cell
from npnray.drawing.labels import labels_of, visible
from npnray.drawing.picture import ALL_NAMED, ALL_RINGED, DRAWN_A_NODE, Picture, most_in_full
from npnray.graph.columns import VALUES, names_of
from npnray.graph.result import FitResult
from npnray.graph.selection import rule_in_words
from npnray.marginals.fitted import Marginal
from npnray.methods import METHODS

#: A page holds the selected edges and this many less probable pairs, within a limit on them all.
_SPARE_PAIRS, _MOST_PAIRS = 30_000, 150_000
_TRACE_POINTS = 500


def is_discrete(marginal: Marginal) -> bool:
    """Whether the column has so few values that a curve through them would mislead."""
    return marginal.kind == "normal-scores" and len(marginal.values) <= 12


def curve(marginal: Marginal, points: int) -> tuple[Floats, Floats]:
    """Points on the map: spread over the column's range, and over its values, which may bunch."""
    x = marginal.values
    if marginal.kind == "gaussian":
        x = x[[0, -1]]
    elif not is_discrete(marginal):
        even = np.linspace(0, 1, points // 2)
        x = np.union1d(x[0] * (1 - even) + x[-1] * even, x[(even * (len(x) - 1)).astype(int)])
    return x, marginal(x)


def quantity_name(name: str) -> str:
    """A trace's name in words."""
    return visible(name).replace("_", " ")


def page_data(result: FitResult, picture: Picture) -> dict[str, Any]:
    """What the page's scripts draw, as JSON values."""
    xy = picture.xy
    points = 80 if len(result.names) <= 500 else 24
    labels, traces = labels_of(result.names), result.posterior.traces
    cells, chains = map(as_cell, result.names), max(map(len, traces.values()), default=0)
    return {
        "names": labels,
        "spreadsheet_names": {d: cell for d, cell in enumerate(cells) if cell != labels[d]},
        "x": _rounded(xy[:, 0], 3),
        "y": _rounded(xy[:, 1], 3),
        "order": picture.seriation().tolist(),
        "picture": _picture(picture),
        **_pairs(result),
        "marginals": [_marginal(marginal, points) for marginal in result.marginals],
        "traces": [_trace(*item) for item in traces.items() if item[1].size],
        "chains": chains,
        "titles": {c.name: c.title for c in VALUES if c.title and c.chains <= chains},
        "colours": {
            "positive": palette.POSITIVE,
            "negative": palette.NEGATIVE,
            "ink": palette.INK,
            "ring": palette.RING,
            "track": palette.TRACK,
            "series": palette.SERIES,
        },
    }


def _picture(picture: Picture) -> dict[str, Any]:
    p, scale = len(picture.names), picture.edge_scale
    colours, colour = np.unique(picture.colours, return_inverse=True)
    return {
        **scale._asdict(),
        "examples": scale.examples(),
        "colours": colours.tolist(),
        "inks": [palette.text_on(own) for own in colours.tolist()],
        "colour": colour.tolist(),
        "key": picture.key,
        "rings": None if picture.rings is None else _rounded(picture.rings, 3),
        "gap": picture.gap,
        "widest": picture.widest_label,
        "short_names": picture.has_short_names,
        "naming_order": picture.naming_order().tolist(),
        "all_named": ALL_NAMED,
        "all_ringed": ALL_RINGED,
        "dense": most_in_full(p),
        "drawn": DRAWN_A_NODE * p,
    }


def _pairs(result: FitResult) -> dict[str, Any]:
    """The most probable pairs in order, so that every selection is the first so many of them.

    The slider's counts are made here, where rounding cannot move a pair across a cut.
    """
    pairs = result.posterior.pairs
    probability = pairs["probability"].to_numpy()
    selected = int(result.selected().sum())
    order = np.lexsort((-pairs["partial_correlation"].abs().to_numpy(), -probability))
    kept = pairs.iloc[order[: min(selected + _SPARE_PAIRS, _MOST_PAIRS)]]
    above = np.searchsorted(-probability[order], -np.arange(100) / 100, side="left")
    cut = result.settings["threshold"]
    if result.settings["fdr"] is not None:
        # The largest round figure under the least probable edge, or over the best of none.
        least = (
            probability[order[selected - 1]] if selected else probability.max(initial=0.5) + 0.001
        )
        cut = max(np.ceil(1000 * least) - 1, 0) / 1000
    return {
        "pairs": {
            **{end: kept[end].tolist() for end in "ij"},
            **{name: _rounded(kept[name].to_numpy(), 5) for name in names_of(VALUES)},
        },
        "omitted": len(pairs) - len(kept),
        "selected": selected,
        "above": above.tolist(),
        "lowest": int(np.clip((above > len(kept)).sum(), 1, 50)),
        "cut": float(cut),
        "rule": rule_in_words(result.settings),
        "calibrated": METHODS[result.settings["method"]].offers.calibrated,
    }


def _marginal(marginal: Marginal, points: int) -> dict[str, Any]:
    x, z = curve(marginal, points)
    (across, x_ends), (up, z_ends) = _axis(x), _axis(z)
    discrete = is_discrete(marginal)
    return {"x": across, "z": up, "x_ends": x_ends, "z_ends": z_ends, "discrete": discrete}


def _trace(name: str, draws: Floats) -> dict[str, Any]:
    length = draws.shape[1]
    thinned = draws[:, np.linspace(0, length - 1, min(length, _TRACE_POINTS)).astype(int)]
    values, ends = _axis(thinned.ravel().astype(float))
    step = thinned.shape[1]
    chains = [values[first : first + step] for first in range(0, len(values), step)]
    return {"name": quantity_name(name), "chains": chains, "draws": length, "ends": ends}


def _axis(values: Floats) -> tuple[list[int | None], list[str]]:
    """The values as thousandths of their range, and its ends in enough digits to tell apart."""
    finite = np.isfinite(values)
    if not finite.any():
        return [None] * len(values), ["", ""]
    low, high = values[finite].min(), values[finite].max()
    shares = (values / 2 - low / 2) / (high / 2 - low / 2) if high > low else 0 * values + 0.5
    digits = 3
    if high > low:
        digits = max(3, int(np.log10(max(abs(low), abs(high)) / 2 / (high / 2 - low / 2))) + 2)
    # Beside a large end, a tiny one is zero.
    low, high = (0.0 if abs(end) < high / 2000 - low / 2000 else end for end in (low, high))
    ends = [
        f"{end:,.0f}" if 100 <= abs(end) < 1e7 and high - low > 20 else f"{end:.{digits}g}"
        for end in (low, high)
    ]
    places = [
        round(1000 * share) if ok else None
        for share, ok in zip(shares.tolist(), finite, strict=True)
    ]
    return places, [end.replace("-", "−", end.startswith("-")) for end in ends]


def _rounded(values: Floats, digits: int) -> list[float | None]:
    rounded = np.round(values, digits).astype(object)
    rounded[~np.isfinite(values)] = None
    return list(rounded.tolist())
