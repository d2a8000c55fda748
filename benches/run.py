"""Prints the tables of docs/performance.md. Name some of them to run only those.

Every ratio is between two timings taken side by side, since a machine's speed wanders.
"""

import itertools
import statistics
import sys
from collections.abc import Callable

import bounces
import cold_start
import cubes
import lighting
import registers
import release
import solids
import speed
from renderer import Table, error_percent, profile, render, run, write
from window import Viewer


def rebuild() -> Table:
    """One of 125 tubes gets a new shape every frame, at 512×512"""
    own = profile("tubes.lua", "--size 512x512 --set reshaped=1", count=25)
    bricks, spent = own.median("bricks_rebuilt"), own.median("rebuild_ms")
    yield ["", "Bricks", "Time"]
    yield ["Whole build", f"{own.grid['bricks']:.0f}", f"{own.grid['build_ms']:.1f} ms"]
    yield ["Rebuild", f"{bricks:.0f}", f"{spent:.1f} ms"]
    yield ["Share of the build", f"{bricks / own.grid['bricks']:.1%}", f"{spent / own.grid['build_ms']:.1%}"]
    yield ["Share of the frame", "", f"{spent / own.median():.1%}"]


def interpolations() -> Table:
    """Each interpolation on bent, twisted tubes with five octaves of noise, at 384×384"""
    yield ["Interpolation", "Resolution", "Error", "Frame", "Memory"]
    reference = render("tangle.lua", "--size 384x384 --method direct")
    for scheme in ("linear", "bspline", "catmull-rom", "hermite"):
        for resolution in (0.5, 1, 2):
            options = f"--size 384x384 --interpolation {scheme} --set resolution={resolution}"
            error, own = error_percent(render("tangle.lua", options), reference), profile("tangle.lua", options, 3)
            yield [scheme, str(resolution), f"{error:.2f}%", f"{own.median():.0f} ms", f"{own.mebibytes:.1f} MiB"]


def spectral() -> Table:
    """The fast path against `--spectral reference`, on a ball of lit dust at 128×128"""
    yield ["Stars", "Noise", "Fast", "Reference", "Speed-up", "Error"]
    for noise, stars in itertools.product(("true", "false"), (1, 6)):
        options = f"--size 128x128 --set stars={stars} --set noise={noise}"
        fast = profile("lit.lua", options).median()
        slow = profile("lit.lua", f"{options} --spectral reference", count=2).median()
        error = error_percent(render("lit.lua", options), render("lit.lua", f"{options} --spectral reference"))
        times = [f"{fast:.0f} ms", f"{slow:.0f} ms", f"{slow / fast:.0f}×"]
        yield [str(stars), "4 octaves" if noise == "true" else "none", *times, f"{error:.2f}%"]


def stars() -> Table:
    """More stars lighting the same ball, at 256×256"""
    yield ["Stars", "Frame", "Against six"]
    times = {count: profile("lit.lua", f"--size 256x256 --set stars={count}").median() for count in (6, 100, 10_000)}
    yield from ([f"{count:,}", f"{ms:.0f} ms", f"{ms / times[6]:.2f}×"] for count, ms in times.items())


def points() -> Table:
    """Points in and around the same ball, at 256×256"""
    yield ["Points", "Frame", "Peak memory"]
    for count in (0, 250_000, 1_000_000, 4_000_000):
        options = f"--size 256x256 --set stars=0 --set noise=false --set points={count}"
        own = profile("lit.lua", options, count=3)
        yield [f"{count:,}", f"{own.median():.0f} ms", f"{own.peak_mebibytes:.0f} MiB"]


def viewer() -> Table:
    """The viewer on `pillars`, in a window of 1280×720"""
    yield ["Action", "Result", "Drawn at"]
    with Viewer("pillars") as window:
        for action, move in (("Orbiting", window.orbit), ("Playing the flight", window.play)):
            pictures = move(seconds=10)
            rate = (len(pictures) - 1) / (pictures[-1]["seconds"] - pictures[0]["seconds"])
            width, height = min(picture["size"] for picture in pictures)
            stride = statistics.median_low(picture["stride"] for picture in pictures)
            yield [action, f"{rate:.1f} frames a second", f"{width}×{height}, 1 pixel in {stride**2} traced"]
        delays = [window.edit("ionised(1, 0.56,", f"ionised(1, 0.{edit},") for edit in range(1, 6)]
        yield ["Saving a new colour", f"{statistics.median(delays):.2f} s, at worst {max(delays):.2f} s", ""]


def recording() -> Table:
    """Recording 125 tubes at 640×360, against only drawing the same 60 frames: the mean of five turns"""
    yield ["Output", "Drawing", "Recording", "Extra"]
    options = "--size 640x360 --quality final"
    drawing, recorded = 0.0, dict.fromkeys(("f_%05d.png", "f_%05d.exr", "film.mp4"), 0.0)
    turns = 5
    for _ in range(turns):
        drawing += run("profile", "tubes.lua", f"{options} --count 59").seconds / turns
        for name in recorded:
            recorded[name] += write("record", "tubes.lua", f"{options} --frames 0..59", name).seconds / turns
    for name, seconds in recorded.items():
        yield [f"`{name}`", f"{drawing:.1f} s", f"{seconds:.1f} s", f"{seconds / drawing - 1:+.1%}"]


def memory() -> Table:
    """The peak memory of long films and large frames"""
    yield ["Job", "Time", "Peak memory"]
    for count in (200, 2000):
        options = f"--size 64x36 --quality draft --fps 200 --frames 0..{count - 1} --set count=20 --set reshaped=1"
        done = write("record", "tubes.lua", options, "film.mp4")
        yield [f"{count:,} frames with a shape that changes", f"{done.seconds:.0f} s", f"{done.peak_mebibytes:.0f} MiB"]
    for name, kind in (("dome.png", "16-bit PNG"), ("dome.exr", "EXR")):
        done = write("render", "../scenes/ring.lua", "--projection dome --size 8192x8192 --bits 16", name)
        figures = [f"{done.seconds:.0f} s", f"{done.peak_mebibytes:.0f} MiB"]
        yield [f"`ring` as an 8192×8192 dome master, in {kind}", *figures]


# A child's peak memory starts at its parent's, so the tables that give it come before anything large is loaded.
TABLES: list[Callable[[], Table]] = [
    *(points, memory, solids.strands, cubes.large_cubes),
    *(speed.peers, speed.seeds, cubes.cubes, speed.crowds, speed.scaling, speed.startup, speed.scenes),
    *(registers.registers, release.cpu_work),
    *(release.against_release, release.final_against_release, release.crowd_against_release),
    *(rebuild, interpolations, spectral, stars, recording, viewer, cold_start.cold_start),
    *(lighting.lighting, lighting.still_and_in_flight, bounces.bounces),
    *(solids.freeforms, solids.terrain, solids.cones, solids.distances, solids.voxels, solids.blending),
]


def main(wanted: list[str]) -> None:
    names = [table.__name__ for table in TABLES]
    if not set(wanted) <= set(names):
        raise SystemExit(f"the tables are {', '.join(names)}")
    print(profile("tubes.lua", "--size 8x8 --set count=1", count=1).device)
    for table in TABLES:
        if table.__name__ in (wanted or names):
            print(f"\n### {table.__doc__}\n")
            for number, row in enumerate(table()):
                print("|", " | ".join(row), "|", flush=True)
                if number == 0:
                    print("|---" * len(row) + "|")


if __name__ == "__main__":
    main(sys.argv[1:])
