"""The tables of data volumes: against the peers on the same samples, and as the cube grows."""

import os
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from renderer import Drawn, Floats, Table, error_percent, profile, render, write

SIDE = 512
# The reference takes one ray in a square of so many pixels a side.
STRIDE = 8
CLOUD = "vdb/wdas_cloud_sixteenth.vdb"
# Debian's OpenVDB is for its own Python.
UNPACK_GRID = """
import sys, numpy, pyopenvdb
grid = pyopenvdb.read(sys.argv[1], "density")
low, high = map(numpy.array, grid.evalActiveVoxelBoundingBox())
side = (high - low).max() + 3
samples = numpy.zeros((side,) * 3, numpy.float32)
grid.copyToArray(samples, ijk=tuple(map(int, (low + high - side) // 2 + 1)))
numpy.save(sys.argv[2], samples.T.copy())
"""


def exact_opacity(density: Floats) -> Floats:
    """With four trilinear samples to a cell."""
    from scipy.ndimage import map_coordinates

    from baking import CAMERA, EXTINCTION, FOV_DEGREES

    eye, nodes = np.array(CAMERA), len(density)
    forward = -eye / np.linalg.norm(eye)
    right = np.cross(forward, [0, 1, 0])
    right /= np.linalg.norm(right)
    slopes = ((np.arange(0, SIDE, STRIDE) + 0.5) * 2 / SIDE - 1) * np.tan(np.radians(FOV_DEGREES / 2))
    rays = forward + slopes[None, :, None] * right + slopes[:, None, None] * np.cross(forward, right)
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    step, depths = 0.5 / nodes, np.zeros(rays.shape[:2])
    for distance in np.linalg.norm(eye) + np.arange(-1.8, 1.8, step):
        places = (eye + distance * rays + 1) * (nodes - 1) / 2
        depths += step * map_coordinates(density, np.moveaxis(places[..., ::-1], -1, 0), order=1)
    return np.array(-np.expm1(-EXTINCTION * depths[..., None]))


def cases(folder: Path) -> Iterator[tuple[str, Floats]]:
    from baking import bake_tubes

    yield from ((f"Tubes, {nodes}³", bake_tubes("", nodes)) for nodes in (256, 512))
    if data := os.environ.get("BARNARD_DATA"):
        subprocess.run(["/usr/bin/python3", "-c", UNPACK_GRID, Path(data) / CLOUD, folder / "cloud.npy"], check=True)
        yield "The Disney cloud", np.load(folder / "cloud.npy").astype(np.float64)


def cubes() -> Table:
    """The same samples at 512×512, by barnard and its peers: the median of three turns"""
    import peer_ospray
    import peer_vtk

    ospray = peer_ospray.find_library()
    yield ["Data", "Renderer", "Frame", "Against barnard", "Error"]
    with tempfile.TemporaryDirectory() as folder:
        for name, density in cases(Path(folder)):
            np.save(file := Path(folder) / "cube.npy", density.astype(np.float32))
            options = f"--size {SIDE}x{SIDE} --set file={file} --set nodes={len(density)}"
            opacity, exact = render("cube.lua", options)[..., 3:], exact_opacity(density)
            turns = [
                {
                    "barnard": Drawn(profile("cube.lua", options).median(), 0, opacity),
                    "VTK, fixed-point mapper": peer_vtk.draw(density, SIDE, count=5),
                    **({"OSPRay": peer_ospray.draw(ospray, density, SIDE, 0.5)} if ospray else {}),
                }
                for _ in range(3)
            ]
            for renderer, frame in turns[0].items():
                ms = statistics.median(turn[renderer].ms for turn in turns)
                ratio = statistics.median(turn[renderer].ms / turn["barnard"].ms for turn in turns)
                error = error_percent(frame.opacity[::STRIDE, ::STRIDE], exact)
                yield [name, renderer, f"{ms:,.0f} ms", f"{ratio:.1f}×", f"{error:.2f}%"]


def write_blobs(path: Path, nodes: int) -> float:
    """A slice at a time, so that this process stays small. Returns the share of the samples that are not zero."""
    wave, filled = np.sin(np.linspace(0, 8 * np.pi, nodes, dtype=np.float32)), 0
    with path.open("wb") as file:
        header = {"descr": "<f4", "fortran_order": False, "shape": (nodes,) * 3}
        np.lib.format.write_array_header_1_0(file, header)
        for height in wave:
            samples = np.maximum(height * np.outer(wave, wave) - 0.655, 0).astype("<f4")
            filled += int(np.count_nonzero(samples))
            file.write(samples.tobytes())
    return filled / nodes**3


def large_cubes() -> Table:
    """Reading a cube of floats, and drawing its finest level once"""
    yield ["Cube", "Full", "Time", "Peak memory"]
    for nodes in (64, 512, 1024):
        with tempfile.TemporaryDirectory() as folder:
            share = write_blobs(file := Path(folder) / "cube.npy", nodes)
            done = write("render", "cube.lua", f"--size 1024x1024 --set file={file} --set nodes={nodes}", "image.png")
        yield [f"{nodes}³", f"{share:.1%}", f"{done.seconds:.1f} s", f"{done.peak_mebibytes:.0f} MiB"]
