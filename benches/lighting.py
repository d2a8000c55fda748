"""The tables of what starlight costs."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from release import released_binary
from renderer import BENCHES, BINARY, Table, run

SCENES = ("pillars", "pleiades", "comet", "galaxy", "veil", "ring", "prominence", "moon", "hair", "grass")
# Put around a scene, these keep its first frame. Only noise that evolves or scrolls still moves.
HOLD_CAMERA = "function flight(keys) camera { position = keys[1].position, look_at = keys[1].look_at } end"
HOLD_SCRIPT = "if update then update(0) end update = nil"


def frame_ms(runs: list[tuple[str, str, Path]], frames: int) -> list[float]:
    """The processor time of a frame of each scene, with its options and its build.

    They all run at once, so that the machine's speed wanders alike for each. A run of one frame takes away the start.
    """

    def seconds(count: int) -> list[float]:
        with ThreadPoolExecutor(len(runs)) as pool:
            started = [
                pool.submit(run, "profile", scene, f"{options} --count {count}", binary=build)
                for scene, options, build in runs
            ]
        return [it.result().processor_seconds for it in started]

    # The first round compiles the shaders.
    _, short, long = (seconds(count) for count in (1, 1, 1 + frames))
    return [1000 * (after - before) / frames for before, after in zip(short, long, strict=True)]


def lighting() -> Table:
    """The processor time of a still frame of one lit nebula at 256×256, and what more light adds to it"""
    cases = {"Alone": "", "Among 99 out of view": "--set count=100", "With many bounces": "--set scattering=multiple"}
    times = frame_ms([("nebulae.lua", f"--size 256x256 {options}", BINARY) for options in cases.values()], 20)
    yield ["The nebula", "Frame", "Ratio"]
    yield from ([name, f"{ms:.0f} ms", f"{ms / times[0]:.2f}×"] for name, ms in zip(cases, times, strict=True))


def still_and_in_flight() -> Table:
    """The processor time of a frame at 320×180, in release 0.1.0 and in this build"""
    yield ["Scene", "Still, 0.1.0", "Still", "In flight, 0.1.0", "In flight"]
    for name in SCENES:
        with tempfile.TemporaryDirectory() as folder:
            moving, still = BENCHES.parent / "scenes" / f"{name}.lua", Path(folder, "still.lua")
            still.write_text(f"{HOLD_CAMERA}\n{moving.read_text()}\n{HOLD_SCRIPT}")
            builds = (released_binary(), BINARY)
            times = frame_ms([(str(it), "--size 320x180", build) for it in (still, moving) for build in builds], 6)
        yield [f"`{name}`", *(f"{ms:.0f} ms" for ms in times)]
