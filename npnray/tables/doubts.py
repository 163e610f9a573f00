"""Warn of fitted columns that may be labels, or hold a code for a missing value."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from npnray.arrays import Floats
from npnray.tables import roles
from npnray.tables.advice import option
from npnray.tables.options import selector
from npnray.tables.suspects import suspected_codes
from npnray.tables.wording import MOST_NAMED, columns_named, listing, spell


def doubts(
    names: Sequence[str], columns: Sequence[Floats], known: Sequence[str], decimal: str | None
) -> list[str]:
    """The warnings on these variables. `known` names all the table's columns, in order."""
    labels, scaled = defaultdict(list), []
    coded: dict[str, tuple[float, ...]] = {}
    for name, column, codes in zip(names, columns, suspected_codes(columns), strict=True):
        values = column[np.isfinite(column)]
        if len(values) < 10:
            continue
        if role := roles.numeric_role(name, values) or roles.counting(values):
            labels[role].append(name)
        elif codes:
            coded[name] = codes
        elif decimal is None and _has_lost_thousands(values):
            scaled.append(name)
    warnings = [
        f"What look like {role} were fitted in {columns_named(group)}. If so, leave them out "
        f"({option('drop', selector(group, known))})."
        for role, group in labels.items()
    ]
    if coded:
        warnings.append(_of_codes(coded, dict(zip(names, columns, strict=True)), known))
    if scaled:
        warnings.append(
            f"In {columns_named(scaled)}, numbers such as 2.379 stand beside much larger whole "
            "ones, such as 967. If the point separates thousands, take it out of the data."
        )
    return warnings


def _of_codes(
    coded: dict[str, tuple[float, ...]], columns: dict[str, Floats], known: Sequence[str]
) -> str:
    """Columns share one piece of advice unless a code of one is a true value of another."""
    groups: list[tuple[set[float], list[str]]] = []
    for name, codes in coded.items():
        for shared, group in groups:
            new = set(codes) - shared
            clash = np.isin(columns[name], list(shared - set(codes))).any() or (
                new and any(np.isin(columns[other], list(new)).any() for other in group)
            )
            if not clash:
                shared.update(codes)
                group.append(name)
                break
        else:
            groups.append((set(codes), [name]))
    spelt = [([spell(code) for code in sorted(codes)], group) for codes, group in groups]
    found = "; ".join(
        f"{listing(codes, 12)} in {columns_named(group, MOST_NAMED)}" for codes, group in spelt
    )
    advice = " ".join(
        option("missing", f"{selector(group, known)}={','.join(codes)}") for codes, group in spelt
    )
    return (
        f"Some values stand apart from all others, and were fitted as they are: {found}. If they "
        f"are codes for a missing value, give {advice}."
    )


def _has_lost_thousands(values: Floats) -> bool:
    """Whether 2379 seems to have been read as 2.379, beside numbers below 1000."""
    whole = values == values.round()
    small, large = values[~whole], values[whole & (values > values[~whole].max(initial=0))]
    if len(small) < 5 or not len(large) or small.min() < 1 or large.max() >= 1000:
        return False
    exact = np.allclose(small, small.round(3), rtol=1e-12) and np.any(small != small.round(2))
    return bool(exact and np.median(large) > 10 * np.median(small) and len(large) >= 2)
