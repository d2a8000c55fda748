"""Mitsuba's volumetric path tracer. It has no media that emit, so it draws the tubes against a white sky."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from baking import CAMERA, EXTINCTION, FOV_DEGREES
from renderer import Drawn, Floats, median_ms


def load_mitsuba() -> Any:
    # It aborts on LLVM 15, which is what it would find first on Debian 12.
    for library in Path("/usr/lib").glob("*/libLLVM.so.19*"):
        os.environ.setdefault("DRJIT_LIBLLVM_PATH", str(library))
    import mitsuba

    mitsuba.set_variant("llvm_ad_rgb")
    return mitsuba


def draw(density: Floats, side: int, samples: int) -> Drawn:
    mitsuba = load_mitsuba()
    identity, texels = mitsuba.ScalarTransform4f(), density.astype(np.float32)[..., None]
    # Its texels are cells, with the grid's nodes at their centres.
    half_side = len(density) / (len(density) - 1)
    grid = {"type": "gridvolume", "data": mitsuba.TensorXf(texels)}
    grid["to_world"] = identity.translate(-half_side).scale(2 * half_side)
    gas = {"type": "heterogeneous", "albedo": 0.0, "sigma_t": grid, "scale": EXTINCTION}
    film = {"type": "hdrfilm", "width": side, "height": side, "rfilter": {"type": "box"}}
    placement = identity.look_at(origin=CAMERA, target=(0, 0, 0), up=(0, 1, 0))
    scene = mitsuba.load_dict(
        {
            "type": "scene",
            "camera": {"type": "perspective", "to_world": placement, "fov": FOV_DEGREES, "film": film},
            "tubes": {"type": "cube", "interior": gas, "bsdf": {"type": "null"}},
            "sky": {"type": "constant"},
            "integrator": {"type": "volpath", "max_depth": 2},
        }
    )
    pictures: list[Floats] = []
    ms = median_ms(lambda: pictures.append(np.array(mitsuba.render(scene, spp=samples))), count=1)
    return Drawn(ms, texels.nbytes / 2**20, 1 - pictures[-1][..., :1])
