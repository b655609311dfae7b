"""The scripts that run a study as a job array of Slurm."""

import math
import os
import shlex
import sys
from pathlib import Path

from crossval.atomic import write_atomically
from crossval.errors import CrossvalError
from crossval.power.estimate import estimate_study
from crossval.power.results import PathLike
from pymvn._for_crossval import Count, checked

# Over the estimates. A node may be slower than the machine that made them.
_SLOWER, _SPARE_MINUTES, _LARGER = 3, 10, 2
_SUBMIT = """\
#!/bin/sh
# Submits the shards, and then the closing step. Arguments go to sbatch, as in --partition=short.
set -eu
cd "$(dirname "$0")"
shards=$(sbatch --parsable "$@" shards.sbatch)
closing=$(sbatch --parsable "$@" --dependency="afterany:${shards%%;*}" closing.sbatch)
echo "The shards are job $shards, and the closing step is job $closing. Their logs go to $PWD."
"""


def _job(about: str, options: dict[str, object], seconds: float, command: str) -> str:
    minutes = math.ceil(_SLOWER * seconds / 60) + _SPARE_MINUTES
    lines = [f"#SBATCH --{name}={value}" for name, value in (options | {"time": minutes}).items()]
    return "\n".join(["#!/bin/sh", f"# {about}", *lines, "#SBATCH --requeue", f"exec {command}", ""])


def write_sbatch(
    study: PathLike,
    out: PathLike,
    shards: int,
    *,
    workers: int | None = None,
    report: bool = True,
    extend: bool = False,
) -> Path:
    """Write the scripts that run a study on Slurm, and return the one that submits the others.

    They go to the folder `slurm` in `out`, and name this Python and these paths, so call it on the cluster.
    Their limits of time and memory come from `estimate_study`, with a margin.

    Parameters
    ----------
    study : a TOML file
    out, report, extend
        As in `run_study`.
    shards : int
        The number of tasks in the job array.
    workers : int, optional
        The cores of each task; by default one.
    """
    if not isinstance(study, str | os.PathLike):
        raise CrossvalError("the jobs must be able to read the study, so give the path of a TOML file")
    shards, cores = checked("shards", shards, Count), 1 if workers is None else workers
    needs = estimate_study(study, out, workers=cores, report=report, extend=extend)
    words = [sys.executable, "-m", "crossval", "power", Path(study).resolve(), "--out", Path(out).resolve()]
    command = shlex.join([*map(str, words), *["--extend"] * extend]) + f" --workers {cores}"
    megabytes = math.ceil(_LARGER * needs.memory * (cores + (cores > 1)) / 2**20)
    resources = {"cpus-per-task": cores, "mem": f"{megabytes}M"}
    each = needs.simulation_seconds / shards / cores
    scripts = {
        "shards.sbatch": _job(
            "One task for each shard. A task that is killed may be requeued, and goes on where it was.",
            {"job-name": "crossval", "array": f"1-{shards}", "output": "shard-%a.log", "open-mode": "append"}
            | resources,
            each,
            f'{command} --shard "$SLURM_ARRAY_TASK_ID/{shards}"',
        ),
        "closing.sbatch": _job(
            "Computes whatever the shards left, and writes the results.",
            {"job-name": "crossval-closing", "output": "closing.log"} | resources,
            each + needs.closing_seconds,
            command + " --no-report" * (not report),
        ),
        "submit.sh": _SUBMIT,
    }
    folder = Path(out, "slurm")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in scripts.items():
            write_atomically(folder / name, text)
    except OSError as error:
        raise CrossvalError(f"cannot write to {folder}: {error.strerror or error}") from error
    return folder / "submit.sh"
