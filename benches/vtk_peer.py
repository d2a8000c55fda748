"""The tubes, baked into a dense 8-bit grid and drawn by VTK's fastest volume mapper."""

import statistics
import time
from typing import Any

import numpy as np
import vtk
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial import KDTree
from vtk.util.numpy_support import numpy_to_vtk

from renderer import Floats, run

# As tubes.lua has them.
CAMERA = (1.3, 0.9, 3.2)
FOV_DEGREES = 40
STEP = 0.004
EXTINCTION = 4

NODES = 256


def bake_tubes(options: str) -> Floats:
    """The density at each node of the cube, indexed by Z, Y and X."""
    listing = run("check", "tubes.lua", f"{options} --set listed=true").printed
    nodes = np.linspace(-1, 1, NODES)
    density = np.zeros((NODES,) * 3)
    for knots in np.loadtxt(listing.splitlines()).reshape(-1, 4, 4):
        points, radius = knots[:, 2::-1], knots[0, 3]
        curve = CubicHermiteSpline(range(4), points, np.gradient(points, axis=0))(np.linspace(0, 3, 128))
        near = [np.flatnonzero((nodes > axis.min() - radius) & (nodes < axis.max() + radius)) for axis in curve.T]
        block = np.stack(np.meshgrid(*(nodes[indices] for indices in near), indexing="ij"), axis=-1)
        rise = np.clip(2 * (1 - KDTree(curve).query(block)[0] / radius), 0, 1)
        density[np.ix_(*near)] += rise**2 * (3 - 2 * rise)
    return density


def volume_of(density: Floats) -> Any:
    per_level = density.max() / 255
    grid = vtk.vtkImageData(dimensions=density.shape, origin=[-1] * 3, spacing=[2 / (NODES - 1)] * 3)
    grid.GetPointData().SetScalars(numpy_to_vtk(np.rint(density / per_level).astype(np.uint8).ravel(), deep=True))
    mapper = vtk.vtkFixedPointVolumeRayCastMapper(auto_adjust_sample_distances=False, sample_distance=STEP)
    mapper.SetInputData(grid)

    opacity, white = vtk.vtkPiecewiseFunction(), vtk.vtkColorTransferFunction()
    for level in range(256):
        opacity.AddPoint(level, -np.expm1(-EXTINCTION * STEP * per_level * level))
        white.AddRGBPoint(level, 1, 1, 1)
    volume = vtk.vtkVolume(mapper=mapper)
    volume.GetProperty().SetColor(white)
    volume.GetProperty().SetScalarOpacity(opacity)
    volume.GetProperty().SetScalarOpacityUnitDistance(STEP)
    volume.GetProperty().SetInterpolationTypeToLinear()
    return volume


def frame_ms(options: str, side: int, count: int = 9) -> float:
    """The median time of a frame, after one to warm up."""
    stage = vtk.vtkRenderer()
    stage.AddVolume(volume_of(bake_tubes(options)))
    stage.GetActiveCamera().SetPosition(CAMERA)
    stage.GetActiveCamera().SetViewAngle(FOV_DEGREES)
    stage.ResetCameraClippingRange()
    window = vtk.vtkRenderWindow(size=(side, side), multi_samples=0)
    window.AddRenderer(stage)

    ends = []
    for _ in range(count + 1):
        window.Render()
        window.WaitForCompletion()
        ends.append(time.perf_counter())
    return 1e3 * float(statistics.median(np.diff(ends)))
