"""What a fit and a comparison share on the command line: progress, checkpoints and reuse."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from npnray.cli.fit_settings import naming_flags
from npnray.cli.printing import say
from npnray.parallel.execution import WorkerLostError
from npnray.progress import Progress
from npnray.store.result_folder import Result, ResultFolder


def sample(
    run: Callable[..., Result],
    title: str,
    place: ResultFolder[Result],
    usual_seconds: float,
    given: Mapping[str, Any],
) -> Result:
    """The result of `run`, with its file's name. `usual_seconds` lie between its checkpoints."""
    seconds = given["checkpoint_seconds"]
    checkpoints = place.checkpoints(usual_seconds if seconds is None else seconds)
    where = {"n_jobs": given["jobs"], "address": given["address"]}
    say("Resuming from checkpoints." if place.resumable else f"{title}.")
    try:
        with naming_flags(), Progress(title) as bar:
            result = run(**where, progress=bar.advance, checkpoints=checkpoints)
    except WorkerLostError as error:
        say(f"Error: {error}. Run the command again to resume, with fewer --jobs to save memory")
        sys.exit(1)
    except KeyboardInterrupt:
        say("Stopped. The same command resumes from the last checkpoint, if there is one.")
        raise
    source = Path(given["file"]).name.encode(errors="replace").decode()
    return replace(result, record=result.record | {"source": source})


def reuse(place: ResultFolder[Result]) -> Result:
    """The result that is finished already."""
    say(f"{place.folder} holds this {place.kind.noun} already, so nothing is sampled.")
    return place.reused()
