"""OSPRay's `scivis` renderer, on a grid of floats. It has no Python package, so this calls its C API (version 3)."""

import ctypes
import ctypes.util
import os
import pickle
import subprocess
import sys
from ctypes import c_char_p, c_int, c_uint, c_uint64, c_void_p
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from baking import CAMERA, EXTINCTION, FOV_DEGREES
from renderer import Drawn, Floats, median_ms

# From OSPEnums.h.
RGBA32F, COLOUR_CHANNEL, TASK_FINISHED, POINT_FILTER = 3, 1, 100_000, 0


class Type(IntEnum):
    DATA = 0x8000000 + 100
    INSTANCE = DATA + 8
    TRANSFER_FUNCTION = DATA + 13
    VOLUMETRIC_MODEL = DATA + 15
    UINT = 4500
    FLOAT = 6000
    VEC3F = 6002
    BOX1F = 10_000


class Value(NamedTuple):
    """A parameter, laid out as C has it."""

    type: Type
    memory: NDArray[Any]


def floats(*numbers: float) -> Value:
    return Value({1: Type.FLOAT, 2: Type.BOX1F, 3: Type.VEC3F}[len(numbers)], np.array(numbers, np.float32))


def reference(kind: Type, handle: int) -> Value:
    return Value(kind, np.array([handle], np.uintp))


def find_library() -> str | None:
    """Under the prefix that BARNARD_OSPRAY names, or else where the system keeps its libraries."""
    if prefix := os.environ.get("BARNARD_OSPRAY"):
        return next(map(str, sorted(Path(prefix).glob("lib*/libospray.*"))), None)
    return ctypes.util.find_library("ospray")


class Ospray:
    def __init__(self, library: str) -> None:
        self.api = ctypes.CDLL(library, ctypes.RTLD_GLOBAL)
        # OSPRay reads these where they lie.
        self.shared: list[NDArray[Any]] = []
        if code := self.api.ospInit(None, None):
            raise SystemExit(f"OSPRay did not start: error {code}")

    def call(self, name: str, types: list[Any], *arguments: object) -> int:
        """Returns a handle or an address, if the function has one."""
        return ctypes.CFUNCTYPE(c_void_p, *types)((name, self.api))(*arguments) or 0

    def share(self, items: Value, counts: tuple[int, ...]) -> Value:
        self.shared.append(items.memory)
        # A stride of zero means that the items are packed.
        axes = [number for count in counts + (1,) * (3 - len(counts)) for number in (count, 0)]
        types = [c_void_p, c_uint, *[c_uint64] * 6, c_void_p, c_void_p]
        handle = self.call("ospNewSharedData", types, items.memory.ctypes.data, items.type, *axes, None, None)
        return reference(Type.DATA, handle)

    def make(self, kind: str, source: str | int = 0, **parameters: Value) -> int:
        """`source` is the name of a subtype, or the handle of the object that this one wraps."""
        handle = self.call(f"ospNew{kind}", [c_void_p], source.encode() if isinstance(source, str) else source)
        for name, value in parameters.items():
            types = [c_void_p, c_char_p, c_uint, c_void_p]
            self.call("ospSetParam", types, handle, name.encode(), value.type, value.memory.ctypes.data)
        self.call("ospCommit", [c_void_p], handle)
        return handle


def world_of(ospray: Ospray, voxels: NDArray[np.float32]) -> int:
    densest, spacing = float(voxels.max()), 2 / (len(voxels) - 1)
    grid = ospray.share(Value(Type.FLOAT, voxels), voxels.shape)
    placement = {"gridOrigin": floats(-1, -1, -1), "gridSpacing": floats(spacing, spacing, spacing)}
    volume = ospray.make("Volume", "structuredRegular", data=grid, **placement)
    white = ospray.share(floats(1, 1, 1), (1,))
    rising = ospray.share(Value(Type.FLOAT, np.array([0, 1], np.float32)), (2,))
    ramp = ospray.make("TransferFunction", "piecewiseLinear", color=white, opacity=rising, value=floats(0, densest))
    look = {"transferFunction": reference(Type.TRANSFER_FUNCTION, ramp), "densityScale": floats(EXTINCTION * densest)}
    model = reference(Type.VOLUMETRIC_MODEL, ospray.make("VolumetricModel", volume, **look))
    instance = ospray.make("Instance", ospray.make("Group", volume=ospray.share(model, (1,))))
    return ospray.make("World", instance=ospray.share(reference(Type.INSTANCE, instance), (1,)))


def draw_here(library: str, density: Floats, side: int, samples_per_voxel: float) -> Drawn:
    ospray, voxels = Ospray(library), density.astype(np.float32)
    aim = {"position": floats(*CAMERA), "direction": floats(*(-axis for axis in CAMERA)), "up": floats(0, 1, 0)}
    camera = ospray.make("Camera", "perspective", fovy=floats(FOV_DEGREES), **aim)
    through_centres = Value(Type.UINT, np.array([POINT_FILTER], np.uint32))
    scivis = ospray.make(
        "Renderer", "scivis", volumeSamplingRate=floats(samples_per_voxel), pixelFilter=through_centres
    )
    film = ospray.call("ospNewFrameBuffer", [c_int, c_int, c_uint, c_uint], side, side, RGBA32F, COLOUR_CHANNEL)
    world = world_of(ospray, voxels)

    def render() -> None:
        frame = ospray.call("ospRenderFrame", [c_void_p] * 4, film, scivis, camera, world)
        ospray.call("ospWait", [c_void_p, c_uint], frame, TASK_FINISHED)

    ms = median_ms(render, count=5)
    address = ospray.call("ospMapFrameBuffer", [c_void_p, c_uint], film, COLOUR_CHANNEL)
    pixels = np.frombuffer(ctypes.string_at(address, 16 * side**2), np.float32).reshape(side, side, 4)
    # The rows come bottom first.
    return Drawn(ms, voxels.nbytes / 2**20, pixels[::-1, :, 3:].astype(np.float64))


def draw(library: str, density: Floats, side: int, samples_per_voxel: float) -> Drawn:
    """In a process of its own, since OSPRay may bring a newer C++ library than the one that this has loaded."""
    folders = filter(None, [os.path.dirname(library), os.environ.get("LD_LIBRARY_PATH")])
    environment = dict(os.environ, LD_LIBRARY_PATH=os.pathsep.join(folders))
    job = pickle.dumps((library, density, side, samples_per_voxel))
    child = subprocess.run([sys.executable, __file__], input=job, stdout=subprocess.PIPE, env=environment, check=True)
    drawn: Drawn = pickle.loads(child.stdout)
    return drawn


if __name__ == "__main__":
    pickle.dump(draw_here(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
