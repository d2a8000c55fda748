"""The table of this build against release 0.1.0, on that release's own scenes."""

import os
import statistics
import subprocess
from pathlib import Path

from renderer import BENCHES, BINARY, NEBULAE, Profile, Table, profile

TURNS = 3
FRAMES_A_TURN = 2
# Waiting is the GPU's time, and a shader is compiled only once.
NOT_WORK = ("wait", "compile")


def released_binary() -> Path:
    """BARNARD_RELEASE may name one that is already built."""
    named = os.environ.get("BARNARD_RELEASE")
    return Path(named or subprocess.check_output([BENCHES.parent / "tools" / "build-release.sh"], text=True).strip())


def cpu_work_ms(timed: Profile) -> list[float]:
    return [sum(ms for step, ms in frame["cpu"].items() if step not in NOT_WORK) for frame in timed.frames]


def wall_ms(timed: Profile) -> list[float]:
    return [frame["wall_ms"] for frame in timed.frames]


def against_release(size: str = "1920x1080") -> Table:
    """The nebulae of release 0.1.0 at 1920×1080, by that release and by this build: medians of turns"""
    builds = (released_binary(), BINARY)
    yield ["Scene", "Frame, 0.1.0", "Frame", "Ratio", "CPU work, 0.1.0", "CPU work", "Ratio"]
    for name in NEBULAE:
        scene, row = f"../tests/frozen/scenes/{name}.lua", [f"`{name}`"]
        turns = [[profile(scene, f"--size {size}", FRAMES_A_TURN, build) for build in builds] for _ in range(TURNS)]
        for figure in (wall_ms, cpu_work_ms):
            released, own = (
                statistics.median(ms for timed in of_build for ms in figure(timed))
                for of_build in zip(*turns, strict=True)
            )
            row += [f"{released:,.1f} ms", f"{own:,.1f} ms", f"{own / released:.2f}"]
        yield row
