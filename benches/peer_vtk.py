"""VTK's two volume mappers, on a grid of 8 bits."""

from typing import Any

import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

from baking import CAMERA, EXTINCTION, FOV_DEGREES, STEP
from renderer import Drawn, Floats, median_ms

FIXED_POINT, GPU = "vtkFixedPointVolumeRayCastMapper", "vtkGPUVolumeRayCastMapper"


def volume_of(density: Floats, mapper_name: str) -> Any:
    per_level = density.max() / 255
    grid = vtk.vtkImageData(dimensions=density.shape, origin=[-1] * 3, spacing=[2 / (len(density) - 1)] * 3)
    grid.GetPointData().SetScalars(numpy_to_vtk(np.rint(density / per_level).astype(np.uint8).ravel(), deep=True))
    mapper = getattr(vtk, mapper_name)(auto_adjust_sample_distances=False, sample_distance=STEP)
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


def draw(density: Floats, side: int, mapper_name: str = FIXED_POINT, count: int = 9) -> Drawn:
    stage = vtk.vtkRenderer()
    stage.AddVolume(volume_of(density, mapper_name))
    stage.GetActiveCamera().SetPosition(CAMERA)
    stage.GetActiveCamera().SetViewAngle(FOV_DEGREES)
    stage.ResetCameraClippingRange()
    window = vtk.vtkRenderWindow(size=(side, side), multi_samples=0)
    window.AddRenderer(stage)

    ms = median_ms(lambda: (window.Render(), window.WaitForCompletion()), count)
    screenshot = vtk.vtkWindowToImageFilter(input=window)
    screenshot.Update()
    # White gas on black shows its opacity. The rows come bottom first.
    levels = vtk_to_numpy(screenshot.GetOutput().GetPointData().GetScalars()).reshape(side, side, -1)
    window.Finalize()
    return Drawn(ms, density.size / 2**20, levels[::-1, :, :1] / 255)
