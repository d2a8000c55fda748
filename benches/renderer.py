"""Runs the release build of barnard, and reads what it writes."""

import json
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR
from numpy.typing import NDArray

BENCHES = Path(__file__).resolve().parent
BINARY = BENCHES.parent / "target" / "release" / "barnard"

Floats = NDArray[np.float64]


@dataclass
class Profile:
    device: str
    grid: dict[str, float]
    frames: list[dict[str, Any]]

    def median(self, figure: str = "wall_ms") -> float:
        return float(statistics.median(frame[figure] for frame in self.frames))

    @property
    def mebibytes(self) -> float:
        return self.grid["resident_bytes"] / 2**20


def run(command: str, scene: str, options: str, *more: str | Path) -> str:
    """Returns what the scene printed. Options are separated by spaces."""
    arguments: list[str | Path] = [BINARY, command, BENCHES / scene, *options.split(), *more]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return done.stderr


def profile(scene: str, options: str, count: int = 9) -> Profile:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "profile.json"
        run("profile", scene, f"{options} --count {count}", "--json", output)
        figures = json.loads(output.read_text())
    return Profile(f"{figures['device']}, {figures['storage']} storage", figures["grid"], figures["frames"])


def render(scene: str, options: str) -> Floats:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "image.exr"
        run("render", scene, options, "-o", output)
        return np.array(OpenEXR.File(str(output)).channels()["RGBA"].pixels, dtype=np.float64)


def error_percent(image: Floats, reference: Floats) -> float:
    """The RMS difference over the reference's RMS, in the worst channel."""
    squared = ((image - reference) ** 2).sum(axis=(0, 1)) / (reference**2).sum(axis=(0, 1))
    return 100 * float(np.sqrt(squared.max()))
