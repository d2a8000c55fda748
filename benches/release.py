"""The tables of this build against release 0.1.0, on that release's own scenes."""

import json
import os
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np

from renderer import BENCHES, BINARY, NEBULAE, TOOLS, Floats, Table, error_percent, profile, read_exr, render, run

SIZE = "1920x1080"
GRAIN_SIZE = "480x270"
# Waiting is the GPU's time, and a shader is compiled only once.
NOT_WORK = ("wait", "compile")


def released_binary() -> Path:
    """BARNARD_RELEASE may name one that is already built."""
    named = os.environ.get("BARNARD_RELEASE")
    return Path(named or subprocess.check_output([BENCHES.parent / "tools" / "build-release.sh"], text=True).strip())


def frozen(name: str) -> str:
    return f"../tests/frozen/scenes/{name}.lua"


@contextmanager
def idle_driver() -> Iterator[None]:
    """Within it, barnard runs on a lavapipe that skips every dispatch."""
    manifest = Path(os.environ.get("BARNARD_SPARSE_ICD") or TOOLS / "mesa" / "lavapipe.json")
    described = json.loads(manifest.read_text())
    named = described["ICD"]["library_path"]
    # A bare name is one for the system's linker to find.
    driver = manifest.parent / named if "/" in named else named
    with tempfile.TemporaryDirectory() as folder:
        library, own_manifest = Path(folder, "idle.so"), Path(folder, "idle.json")
        source = BENCHES / "idle_driver.c"
        subprocess.run(["cc", "-shared", "-fPIC", f'-DDRIVER="{driver}"', source, "-o", library, "-ldl"], check=True)
        described["ICD"]["library_path"] = str(library)
        own_manifest.write_text(json.dumps(described))
        with patch.dict(os.environ, VK_ICD_FILENAMES=str(own_manifest), VK_DRIVER_FILES=str(own_manifest)):
            yield


def cpu_work(turns: int = 5) -> Table:
    """The CPU's work for a frame at 1920×1080, with dispatches skipped: the least of 40 frames, taken in turns"""
    builds = (released_binary(), BINARY)
    yield ["Scene", "0.1.0", "This build", "Ratio"]
    for name in NEBULAE:
        work_ms: tuple[list[float], ...] = ([], [])
        with idle_driver():
            for _ in range(turns):
                for build, times in zip(builds, work_ms, strict=True):
                    for frame in profile(frozen(name), f"--size {SIZE}", 8, build).frames:
                        times.append(sum(ms for step, ms in frame["cpu"].items() if step not in NOT_WORK))
        released, own = map(min, work_ms)
        yield [f"`{name}`", f"{released:.1f} ms", f"{own:.1f} ms", f"{own / released:.2f}"]


def timed_side_by_side(scene: str, options: str, frames: int, turns: int = 1) -> list[float]:
    """The median frame of each build in the scene's flight, in ms, from the turn with the median ratio."""
    builds = (released_binary(), BINARY)
    timed = [[profile(scene, options, frames, build).median() for build in builds] for _ in range(turns)]
    return sorted(timed, key=lambda times: times[0] / times[1])[turns // 2]


@cache
def levels(scene: str, options: str, build: Path) -> Floats:
    from PIL import Image

    with tempfile.TemporaryDirectory() as folder:
        run("render", scene, f"--size {GRAIN_SIZE} {options} -o", Path(folder, "image.png"), binary=build)
        return np.asarray(Image.open(Path(folder, "image.png")).convert("RGB"), dtype=np.float64)


def grain(scene: str, quality: str, build: Path) -> float:
    """The RMS difference from the same build's converged picture, in levels of a PNG."""
    difference = levels(scene, f"--quality {quality}", build) - levels(scene, "--quality final --samples 8", build)
    return float(np.sqrt(np.mean(difference**2)))


def time_and_grain(quality: str, frames: int, turns: int) -> Table:
    yield ["Scene", "0.1.0", "This build", "Speed-up", "Grain of 0.1.0", "Grain", "Ratio"]
    speed_ups = []
    for name in NEBULAE:
        released, own = timed_side_by_side(frozen(name), f"--size 640x360 --quality {quality}", frames, turns)
        grains = [grain(frozen(name), quality, build) for build in (released_binary(), BINARY)]
        speed_ups.append(released / own)
        times = [f"{released:,.0f} ms", f"{own:,.0f} ms", f"{released / own:.2f}×"]
        yield [f"`{name}`", *times, *(f"{each:.2f}" for each in grains), f"{grains[1] / grains[0]:.2f}"]
    yield ["Geometric mean", "", "", f"{statistics.geometric_mean(speed_ups):.2f}×", "", "", ""]


def against_release() -> Table:
    """The time of a frame in flight at 640×360, and its grain at 480×270, beside release 0.1.0"""
    return time_and_grain("normal", frames=3, turns=3)


def crowd_against_release() -> Table:
    """10,000 tubes at 512×512 beside release 0.1.0, and the difference from its `final` picture"""
    options = "--size 512x512 --set count=10000"
    released, own = timed_side_by_side("tubes.lua", options, 5)
    with tempfile.TemporaryDirectory() as folder:
        run("render", "tubes.lua", f"{options} --quality final -o", Path(folder, "final.exr"), binary=released_binary())
        difference = error_percent(render("tubes.lua", options), read_exr(Path(folder, "final.exr")))
    yield ["0.1.0", "This build", "Speed-up", "Difference"]
    yield [f"{released:,.0f} ms", f"{own:,.0f} ms", f"{released / own:.2f}×", f"{difference:.1f}%"]


def final_against_release() -> Table:
    """The same at `final` quality"""
    return time_and_grain("final", frames=1, turns=1)
