"""The tables of bodies and strands."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.ndimage import zoom

from renderer import Profile, Table, error_percent, profile, render


def timed(subject: str, options: str, size: int = 512, count: int = 7) -> Profile:
    return profile("solids.lua", f"--size {size}x{size} --set subject={subject} {options}", count)


def freeforms() -> Table:
    """Freeforms that cover the same share of 512×512 pixels"""
    yield ["Freeforms", "Covered", "Frame", "Against ten"]
    times = {count: timed("freeforms", f"--set count={count}").median() for count in (10, 1000)}
    for count, ms in times.items():
        covered = render("solids.lua", f"--size 512x512 --set count={count}")[..., 3].mean()
        yield [f"{count:,}", f"{covered:.1%}", f"{ms:.0f} ms", f"{ms / times[10]:.2f}×"]


def terrain() -> Table:
    """The same mountains, sampled ever more finely, at 512×512"""
    yield ["Samples", "Frame", "Against a sixteenth as many"]
    random, times = np.random.default_rng(1), list[float]()
    octaves = [random.normal(size=(2**level + 1,) * 2).astype(np.float32) / 2**level for level in range(2, 10)]
    with tempfile.TemporaryDirectory() as folder:
        for side in (513, 2049, 8193):
            heights = np.zeros((side, side), np.float32)
            for octave in octaves:
                heights += zoom(octave, side / len(octave), order=1)
            heights.tofile(Path(folder) / "map.raw")
            times.append(timed("terrain", f"--set count={side} --set file={folder}/map.raw").median())
            yield [f"{side}²", f"{times[-1]:.0f} ms", f"{times[-1] / times[-2]:.2f}×" if len(times) > 1 else ""]


def cones() -> Table:
    """A rough ball: cones against rays through its finest voxels, timed at 512×512, with errors at 24×24"""
    yield ["Method", "Frame", "Error against 256 rays"]
    small = "--size 24x24 --set subject=rough"
    reference = render("solids.lua", f"{small} --method direct --samples 256")
    for name, options in (("One cone", ""), ("16 rays", "--method direct --samples 16")):
        error = error_percent(render("solids.lua", f"{small} {options}"), reference)
        yield [name, f"{timed('rough', options, count=3).median():.0f} ms", f"{error:.1f}%"]
    yield ["One cone, far out of focus", f"{timed('rough', '--set aperture=0.1', count=3).median():.0f} ms", ""]


def distances() -> Table:
    """A wall of those balls from ever further, at 512×512"""
    yield ["Distance, in radii", "Covered", "Passes of bodies, for each covered pixel"]
    for distance in (1.5, 5, 15, 50, 150):
        frames = timed("wall", f"--set distance={distance}", count=3).frames
        ms = min(float(it["passes"]["bodies"] + it["passes"].get("motes", 0)) for it in frames)
        covered = render("solids.lua", f"--size 512x512 --set subject=wall --set distance={distance}")[..., 3]
        yield [str(distance), f"{covered.mean():.0%}", f"{1e3 * ms / covered.sum():.2f} µs"]


def voxels() -> Table:
    """The memory of voxels, and frames at 512×512"""
    yield ["Scene", "Voxels", "Memory", "Bytes a voxel", "Frame"]
    cases = [("A rough ball of 512³", "rough", "voxels=512")]
    cases += [(f"A belt of {count:,}", "belt", f"count={count}") for count in (10, 10_000)]
    for name, subject, option in cases:
        own = timed(subject, f"--set {option}", count=2)
        count, size = own.grid["voxels"], own.grid["voxel_bytes"]
        yield [name, f"{count:,}", f"{size / 1e6:.0f} MB", f"{size / count:.1f}", f"{own.median():.0f} ms"]


def strands() -> Table:
    """A coat on a ball, at 512×512"""
    yield ["Strands", "Frame", "Against 100,000", "Peak memory"]
    profiles = {count: timed("strands", f"--set count={count}", count=3) for count in (10_000, 100_000, 1_000_000)}
    for count, own in profiles.items():
        times = [f"{own.median():.0f} ms", f"{own.median() / profiles[100_000].median():.1f}×"]
        yield [f"{count:,}", *times, f"{own.peak_mebibytes:.0f} MiB"]


def blending() -> Table:
    """The scene `hair` at 128×128, against exact sorting"""
    yield ["Blending", "Error", "At the outline"]
    images = {
        name: render("../scenes/hair.lua", f"--size 128x128 --set blending={name}")
        for name in ("sorted", "layered", "weighted")
    }
    exact = images.pop("sorted")
    outline = (exact[..., 3] > 0.05) & (exact[..., 3] < 0.95)
    for name, image in images.items():
        at_outline = error_percent(image[outline][None], exact[outline][None])
        yield [name, f"{error_percent(image, exact):.1f}%", f"{at_outline:.1f}%"]
