"""Where a study's values come from: a dictionary, a preset, a TOML file or a stored fit."""

import codecs
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from npnray.errors import InputError
from npnray.store import fit as stored_fit
from npnray.study.presets import PRESETS, preset_text
from npnray.tables.checks import MIN_ROWS

#: The study of a stored fit tries these multiples of its rows, this often each.
_MULTIPLES, _FIT_REPLICATES = (0.5, 1, 2, 4, 8), 10

StudySource = str | os.PathLike[str] | Mapping[str, Any]


def load_source(source: StudySource) -> tuple[dict[str, Any], str, Path]:
    """The values, a name for them in messages, and the folder of any files that they name."""
    if isinstance(source, Mapping):
        return dict(source), "study", Path()
    if source in PRESETS:
        return tomllib.loads(preset_text(str(source))), f"preset {source}", Path()
    path = Path(source).expanduser()
    if ("://" in str(source) or path.is_dir()) and stored_fit.holds_fit(source):
        return _of_fit(source), str(source), Path()
    try:
        content = path.read_bytes()
        # PowerShell's `>` writes UTF-16.
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return (
            tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig")),
            str(path),
            path.parent,
        )
    except OSError as error:
        raise InputError(
            f"cannot read the study {str(source)!r} ({error.strerror}); give a TOML file, a "
            f"fit's folder, or one of the presets {', '.join(PRESETS)}"
        ) from None
    except UnicodeError:
        raise InputError(f"{path} is not a text file in UTF-8; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def _of_fit(folder: str | os.PathLike[str]) -> dict[str, Any]:
    """How many rows it takes to find a stored fit's graph again, by its own method and rule."""
    fit = stored_fit.read_fit(folder)
    sizes = sorted({max(round(fit.n_samples * times), MIN_ROWS) for times in _MULTIPLES})
    method = {key: fit.settings[key] for key in ("method", "marginals", "threshold", "fdr")}
    design = {"structure": "fit", "file": os.fspath(folder), "n": sizes}
    return {"replicates": _FIT_REPLICATES, "designs": [design], "methods": [method]}
