"""Runs the release build of barnard, and reads what it writes."""

import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR
from numpy.typing import NDArray

BENCHES = Path(__file__).resolve().parent
BINARY = BENCHES.parent / "target" / "release" / "barnard"

OUT = BENCHES.parent / "out"
# Where tools/setup.sh keeps what it fetches.
TOOLS = Path(
    os.environ.get("BARNARD_TOOLS")
    or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "barnard-tools"
)

NEBULAE = ("veil", "pillars", "galaxy", "ring", "pleiades", "prominence")

Floats = NDArray[np.float64]
# A row of headings, then the rows.
Table = Iterator[list[str]]


@dataclass
class Profile:
    device: str
    grid: dict[str, float]
    frames: list[dict[str, Any]]
    peak_mebibytes: float

    def median(self, figure: str = "wall_ms") -> float:
        return float(statistics.median(frame[figure] for frame in self.frames))

    @property
    def mebibytes(self) -> float:
        return self.grid["resident_bytes"] / 2**20


@dataclass
class Run:
    printed: str
    seconds: float
    # Summed over its threads. Other programs disturb it less than they do the clock's.
    processor_seconds: float
    peak_mebibytes: float


@dataclass
class Drawn:
    """A frame of any renderer."""

    ms: float
    volume_mebibytes: float
    opacity: Floats


def median_ms(draw: Callable[[], object], count: int) -> float:
    """After one run to warm up."""
    ends = []
    for _ in range(count + 1):
        draw()
        ends.append(time.perf_counter())
    return 1e3 * float(statistics.median(np.diff(ends)))


def run(command: str, scene: str, options: str, *more: str | Path, binary: Path = BINARY) -> Run:
    """Options are separated by spaces."""
    arguments: list[str | Path] = [binary, command, BENCHES / scene, *options.split(), *more]
    with tempfile.TemporaryFile("w+") as log:
        start = time.monotonic()
        child = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=log)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        log.seek(0)
        if child.returncode != 0:
            raise SystemExit(log.read())
        return Run(log.read(), time.monotonic() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def write(command: str, scene: str, options: str, name: str) -> Run:
    """Its output is thrown away."""
    with tempfile.TemporaryDirectory() as folder:
        return run(command, scene, options, "-o", Path(folder) / name)


def profile(scene: str, options: str, count: int = 9, binary: Path = BINARY) -> Profile:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "profile.json"
        done = run("profile", scene, f"{options} --count {count}", "--json", output, binary=binary)
        figures = json.loads(output.read_text())
    device = f"{figures['device']}, {figures['storage']} storage"
    return Profile(device, figures["grid"], figures["frames"], done.peak_mebibytes)


def render(scene: str, options: str) -> Floats:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "image.exr"
        run("render", scene, options, "-o", output)
        return read_exr(output)


def read_exr(path: Path) -> Floats:
    return np.array(OpenEXR.File(str(path)).channels()["RGBA"].pixels, dtype=np.float64)


def error_percent(image: Floats, reference: Floats) -> float:
    """The RMS difference over the reference's RMS, in the worst channel."""
    # Gas that absorbs nothing leaves the opacity zero throughout.
    squared = ((image - reference) ** 2).sum(axis=(0, 1)) / np.maximum((reference**2).sum(axis=(0, 1)), 1e-30)
    return 100 * float(np.sqrt(squared.max()))
