"""Runs the parts that are named, or all. On a processor with AVX-512 it does so again without it."""

import os
import subprocess
import sys
import warnings

import numpy as np

import pymvn
from benchmarks import cores, default_call, installing, papers, race, reading, recorded, scale, speed, studies
from crossval.tables import markdown_table

PARTS = {
    # First, since the peak memory of a command is never below that of the process that started it.
    "million": (default_call.MILLION_HEADER, default_call.million_rows),
    "default": (default_call.HEADER, default_call.rows),
    "speed": (race.HEADER, speed.rows),
    "recorded": (recorded.HEADER, recorded.rows),
    "papers": (race.HEADER, papers.rows),
    "cores": (race.HEADER, cores.rows),
    "installing": (race.HEADER, installing.rows),
    "memory": (scale.MEMORY_HEADER, scale.memory_rows),
    "reading": (reading.HEADER, reading.rows),
    "growth": (scale.GROWTH_HEADER, scale.growth_rows),
    "cells": (studies.CELLS_HEADER, studies.cells_rows),
    "estimates": (studies.ESTIMATE_HEADER, studies.estimate_rows),
}
_HELD = "NPY_DISABLE_CPU_FEATURES"

os.environ["PYMVN_PROGRESS"] = "0"
warnings.simplefilter("ignore", pymvn.PymvnWarning)
if not set(sys.argv[1:]) <= PARTS.keys():
    sys.exit(f"the parts are: {', '.join(PARTS)}")
found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
print(f"# numpy uses {', '.join(found) or 'its baseline instructions'}\n", flush=True)
for part in sys.argv[1:] or PARTS:
    header, rows = PARTS[part]
    print(f"## {part}\n\n{markdown_table(header, list(rows()))}\n", flush=True)
if wide := [name for name in found if name.startswith("AVX512") or name == "X86_V4"]:
    if _HELD not in os.environ:
        again = [sys.executable, "-m", "benchmarks", *sys.argv[1:]]
        sys.exit(subprocess.run(again, env={**os.environ, _HELD: " ".join(wide)}).returncode)
elif _HELD not in os.environ:
    print("This processor has no AVX-512, so holding numpy to AVX2 would change nothing.")
