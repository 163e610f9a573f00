"""Run a study on a real Ray cluster that loses a node, and compare it with a serial run.

    python scripts/cluster/rehearse.py

A head and two workers each get their own network, mount and process namespaces, joined by a bridge
with no route out. The workers cannot see the output folder, and the head runs no task. The study is
submitted with `ray job submit` before there is any worker, as under an autoscaler. The second joins
once fits have been stored, and is killed while it is busy.

Needs Linux, util-linux, iproute2 and `ray[default]`. Exits with 77 where namespaces cannot be made.
Everything that it starts ends with its process namespace.
"""

import importlib.util
import secrets
import subprocess
import sys
from pathlib import Path

import namespaces
import psutil
from namespaces import HEAD, SKIPPED, TIMINGS, WORKERS, Process, fail, log, run, start, wait

STUDY = """
replicates = 8
designs = [{structure = ["ar2", "percent"], p = 15, n = 60}]
methods = [
    {method = "neighborhood"},
    {method = "bernoulli-gaussian", marginals = "normal-scores", n_burn = 500, n_draws = 2000},
    {method = "horseshoe", n_burn = 200, n_draws = 400},
]
"""
_RAY = [sys.executable, "-m", "ray.scripts.scripts"]
_NODE = ["--object-store-memory=100000000", "--block"]


def main() -> int:
    """Enter the head's namespaces, with a home and a token that last as long as the check."""
    if importlib.util.find_spec("aiohttp_cors") is None:
        print("skipped: `ray job submit` needs ray[default]")
        return SKIPPED
    token = secrets.token_hex(32)
    return namespaces.enter(__file__, [], RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=token)


def head() -> int:
    """Build the cluster, run the study on it and serially, and compare."""
    import pandas as pd

    from npnray import run_study
    from npnray.study.results import load_study

    home = Path.home()
    study, out = home / "study.toml", home / "head-only" / "cluster"
    out.parent.mkdir()
    study.write_text(STUDY)
    (out.parent / "witness").touch()
    serial = run_study(study, home / "serial", n_jobs=1)
    print(f"serial run: {len(serial.table)} fits", flush=True)

    namespaces.set_up_head()
    _start_head(home)
    command = [sys.executable, "-m", "npnray", "study", study, "--out", out, "--address", "auto"]
    job = start([*_RAY, "job", "submit", "--address=http://127.0.0.1:8265", "--", *command], "job")

    def stored() -> int:
        return len(load_study(out).table) if (out / "results").exists() else 0

    wait("the study's start", (out / "results").exists, job)
    _start_worker(0)
    wait("the first fit", lambda: stored() > 0, job)
    late = _start_worker(1)
    wait("a task on the second worker", lambda: _busy(late), job)
    late.kill()
    at_kill = stored()
    print(f"killed a busy worker node at {at_kill} of {serial.planned} fits", flush=True)
    wait("the job's end", lambda: job.poll() is not None)
    if job.returncode or at_kill == serial.planned:
        fail(f"the job ended with code {job.returncode}, or before the kill")

    table = pd.read_parquet(out / "results")
    pd.testing.assert_frame_equal(
        table.drop(columns=TIMINGS), serial.table.drop(columns=TIMINGS), check_exact=True
    )
    if (table["status"] != "ok").any():
        fail(f"fits failed: {table['error'].dropna().iloc[0]}")
    print(f"the cluster's table of {len(table)} fits equals the serial one")
    return 0


def worker(number: int) -> int:
    """Hide the head's files, wait for the link to the bridge, and become a Ray node."""
    home = Path.home()
    for hidden in ("head-only", "ray"):
        run("mount -t tmpfs tmpfs", home / hidden)
    if any((home / "head-only").iterdir()):
        fail("a worker can see the output folder")
    namespaces.set_up_worker(number)
    options = [f"--address={HEAD}:6379", f"--node-ip-address={WORKERS[number]}", "--num-cpus=1"]
    return subprocess.call([*_RAY, "start", *options, *_NODE])


def _start_head(home: Path) -> None:
    options = ["--head", f"--node-ip-address={HEAD}", "--port=6379", "--num-cpus=0"]
    options += ["--dashboard-host=127.0.0.1", "--disable-usage-stats", f"--temp-dir={home}/ray"]
    node = start([*_RAY, "start", *options, *_NODE], "head")
    wait("the head", lambda: "Ray runtime started" in log("head"), node)


def _start_worker(number: int) -> Process:
    node = namespaces.add_host(__file__, number)
    wait("a worker", lambda: "Ray runtime started" in log(f"worker{number}"), node)
    return node


def _busy(node: Process) -> bool:
    """Whether a task is running there. Ray shows that in the title of the worker's process."""
    try:
        titles = [" ".join(p.cmdline()) for p in psutil.Process(node.pid).children(recursive=True)]
    except psutil.Error:
        return False
    return any(title.startswith("ray::") and "IDLE" not in title for title in titles)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["head"]:
            sys.exit(head())
        case ["worker", place]:
            sys.exit(worker(int(place)))
        case []:
            sys.exit(main())
        case _:
            sys.exit(__doc__)
