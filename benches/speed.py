"""The tables of the grid's speed: against its peers, and as the work grows."""

import os
import statistics
import sys
import time
from pathlib import Path

import numpy as np

from renderer import BINARY, OUT, Drawn, Table, error_percent, profile, render, write

SIDE = 512
SQUARE = f"--size {SIDE}x{SIDE}"
GALLERY = ("pillars", "veil", "ring", "galaxy", "prominence", "pleiades", "comet", "moon", "hair", "grass")


def drawn(options: str, count: int = 9) -> Drawn:
    own = profile("tubes.lua", f"{SQUARE} {options}", count)
    return Drawn(own.median(), own.mebibytes, render("tubes.lua", f"{SQUARE} {options}")[..., 3:])


def drawn_directly() -> Drawn:
    """A frame takes over a minute, so it is drawn once, and the time of a tiny one is taken away for start-up."""
    *_, overhead = (write("render", "tubes.lua", "--size 1x1 --method direct", "image.exr").seconds for _ in range(2))
    start = time.monotonic()
    image = render("tubes.lua", f"{SQUARE} --method direct")
    return Drawn(1e3 * (time.monotonic() - start - overhead), 0, image[..., 3:])


def peers() -> Table:
    """125 tubes at 512×512, by every renderer"""
    import peer_mitsuba
    import peer_ospray
    import peer_vtk
    from baking import bake_tubes

    density, ospray = bake_tubes(""), peer_ospray.find_library()
    frames = {
        "barnard": drawn(""),
        "barnard, `--quality final`": drawn("--quality final"),
        "VTK, fixed-point mapper": peer_vtk.draw(density, SIDE),
        "VTK, GPU mapper": peer_vtk.draw(density, SIDE, peer_vtk.GPU, count=3),
        **({"OSPRay, half a sample a voxel": peer_ospray.draw(ospray, density, SIDE, 0.5)} if ospray else {}),
        "Mitsuba, 16 samples": peer_mitsuba.draw(density, SIDE, samples=16),
        "barnard, `direct`": (reference := drawn_directly()),
    }
    yield ["Renderer", "Frame", "Against barnard", "Memory of the volume", "Error"]
    for name, frame in frames.items():
        times = [f"{frame.ms:,.0f} ms", f"{frame.ms / frames['barnard'].ms:.1f}×"]
        error = "the reference" if frame is reference else f"{error_percent(frame.opacity, reference.opacity):.2f}%"
        yield [name, *times, f"{frame.volume_mebibytes:.1f} MiB", error]
    if not ospray:
        print("OSPRay was not found, so it has no row. BARNARD_OSPRAY may name its prefix.", file=sys.stderr)


def seeds() -> Table:
    """Other tubes and harder frames, in five turns with VTK's fastest mapper on the plain, still ones"""
    import peer_vtk
    from baking import EXTINCTION, STEP, bake_tubes

    yield ["Tubes", "barnard", "VTK", "Speed-up", "Grid built in", "Samples taken", "Steps inside tubes"]
    cases = [(f"Seed {seed}", f"--set seed={seed}", "") for seed in (1, 2, 3)]
    cases += [("12 moving", "", "--set moving=12"), ("5 octaves of noise", "", "--set octaves=5")]
    for name, seed, option in cases:
        density = bake_tubes(seed)
        # The two take turns, so that a slow minute does not fall on one of them alone.
        turns = [(profile("tubes.lua", f"{SQUARE} {seed} {option}"), peer_vtk.draw(density, SIDE)) for _ in range(5)]
        ratios = [peer.ms / own.median() for own, peer in turns]
        middle = statistics.median_low(ratios)
        own, peer = turns[ratios.index(middle)]
        speed_up = f"{middle:.1f}× ({min(ratios):.1f} to {max(ratios):.1f})"
        times = [f"{own.median():.0f} ms", f"{peer.ms:.0f} ms", speed_up]
        # With a hard edge, optical depth measures the length of the ray that is inside.
        depths = -np.log1p(-render("tubes.lua", f"{SQUARE} {seed} --set softness=0")[..., 3])
        samples = [own.median("samples_per_pixel"), depths.mean() / EXTINCTION / STEP]
        yield [name, *times, f"{own.grid['build_ms']:.0f} ms", *(f"{each:.1f} a pixel" for each in samples)]


def crowds() -> Table:
    """More and thinner tubes in the same cube, at 512×512"""
    yield ["Tubes", "Frame", "Against 125", "Grid memory", "Grid built in"]
    profiles = {count: profile("tubes.lua", f"{SQUARE} --set count={count}", 5) for count in (125, 1000, 10**4, 10**5)}
    for count, own in profiles.items():
        times = [f"{own.median():,.0f} ms", f"{own.median() / profiles[125].median():.1f}×"]
        yield [f"{count:,}", *times, f"{own.mebibytes:.0f} MiB", f"{own.grid['build_ms'] / 1e3:.1f} s"]


def scaling() -> Table:
    """Frame time as each kind of work grows, which is also plotted in out/scaling.png"""
    from matplotlib.figure import Figure

    sweeps = {
        "Objects": ("tubes.lua", {n: f"{SQUARE} --set count={n}" for n in (10, 100, 1000, 10_000)}),
        "Layers": ("layers.lua", {n: f"--size 256x256 --set count={n}" for n in (1, 4, 16, 64)}),
        "Octaves": ("tangle.lua", {n: f"{SQUARE} --set octaves={n}" for n in (1, 2, 4, 8)}),
        "Stars": ("lit.lua", {n: f"--size 256x256 --set stars={n}" for n in (1, 6, 100, 10_000)}),
        "Pixels": ("tubes.lua", {side**2: f"--size {side}x{side}" for side in (256, 512, 1024, 2048)}),
    }
    figure = Figure(figsize=(12, 2.6), layout="constrained")
    figure.supylabel("Frame, in ms", fontsize="medium")
    yield ["Work", "Amounts", "Frames, in ms"]
    for axes, (name, (scene, cases)) in zip(figure.subplots(1, len(sweeps), sharey=True), sweeps.items(), strict=True):
        times = [profile(scene, options, count=3).median() for options in cases.values()]
        axes.loglog(list(cases), times, "o-")
        axes.set_xticks(list(cases), [f"{amount:,}" for amount in cases], fontsize="x-small")
        axes.set_xticks([], minor=True)
        axes.set_xlabel(name)
        axes.grid(alpha=0.3)
        yield [name, " / ".join(f"{amount:,}" for amount in cases), " / ".join(f"{ms:.0f}" for ms in times)]
    OUT.mkdir(exist_ok=True)
    figure.savefig(OUT / "scaling.png", dpi=100)


def startup() -> Table:
    """A whole `barnard render` at 64×64, drawing included, with a warm shader cache"""
    yield ["Scene", "From start to exit"]
    for name, scene in (("One ball of gas", "layers.lua"), ("Noisy dust and a star", "lit.lua")):
        _, *warm = (write("render", scene, "--size 64x64", "image.png").seconds for _ in range(6))
        yield [name, f"{statistics.median(warm):.2f} s"]


def scenes() -> Table:
    """The built-in scenes at 1280×720. BARNARD_RIVAL may name another build, to time beside this one"""
    builds = [BINARY, *([Path(rival)] if (rival := os.environ.get("BARNARD_RIVAL")) else [])]
    yield ["Scene", "Frame", "Longest pass", *["The other build"] * (len(builds) - 1)]
    for name in GALLERY:
        own, *others = (profile(f"../scenes/{name}.lua", "--size 1280x720", 2, build) for build in builds)
        passes = own.frames[-1]["passes"]
        longest = max(passes, key=passes.get)
        share = f"{longest}, {passes[longest] / sum(passes.values()):.0%}"
        yield [f"`{name}`", f"{own.median() / 1e3:.2f} s", share, *(f"{it.median() / 1e3:.2f} s" for it in others)]
