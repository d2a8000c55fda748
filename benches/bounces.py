"""Many bounces, against Mitsuba's volumetric path tracer."""

from dataclasses import dataclass

import numpy as np

from peer_mitsuba import load_mitsuba
from renderer import Floats, Table, error_percent, render

SIDE, DISTANCE, FOV_DEGREES, INTENSITY = 32, 4, 32, 100
# The most that barnard takes. Blocks of pixels are averaged to quieten what noise is left.
SAMPLES, BLOCK = 256, 2
MITSUBA_SAMPLES = 16384
STARS = {"front": (1.0, 1.0, 3.0), "side": (3.0, 1.0, 0.0), "behind": (1.0, 1.0, -3.0)}


@dataclass
class Ball:
    optical_radius: float
    albedo: float
    anisotropy: float
    lit_from: str


BALLS = [
    Ball(0.5, 0.6, 0.6, "side"),
    Ball(2, 0.6, 0.6, "front"),
    Ball(2, 0.6, 0.6, "side"),
    Ball(2, 0.6, 0.6, "behind"),
    Ball(6, 0.9, 0, "front"),
    Ball(6, 0.9, 0.6, "behind"),
]


def in_blocks(image: Floats) -> Floats:
    """The first channel alone, since all three are alike."""
    blocks: Floats = image[..., :1].reshape(SIDE // BLOCK, BLOCK, SIDE // BLOCK, BLOCK, 1).mean(axis=(1, 3))
    return blocks


def by_barnard(ball: Ball, scattering: str, options: str) -> Floats:
    settings = {
        "distance": DISTANCE,
        "fov": FOV_DEGREES,
        "intensity": INTENSITY,
        "star": ",".join(map(str, STARS[ball.lit_from])),
        "depth": ball.optical_radius,
        "albedo": ball.albedo,
        "anisotropy": ball.anisotropy,
        "scattering": scattering,
    }
    overrides = " ".join(f"--set {name}={value}" for name, value in settings.items())
    return in_blocks(render("bounces.lua", f"--size {SIDE}x{SIDE} {overrides} {options}"))


def by_mitsuba(ball: Ball, scattering: str) -> Floats:
    mitsuba = load_mitsuba()
    dust = {
        "type": "homogeneous",
        "sigma_t": float(ball.optical_radius),
        "albedo": ball.albedo,
        "phase": {"type": "hg", "g": float(ball.anisotropy)},
    }
    film = {"type": "hdrfilm", "width": SIDE, "height": SIDE, "rfilter": {"type": "box"}}
    placement = mitsuba.ScalarTransform4f().look_at(origin=(0, 0, DISTANCE), target=(0, 0, 0), up=(0, 1, 0))
    light = {"type": "uniform", "value": float(INTENSITY)}
    scene = mitsuba.load_dict(
        {
            "type": "scene",
            "camera": {"type": "perspective", "to_world": placement, "fov": FOV_DEGREES, "film": film},
            "ball": {"type": "sphere", "interior": dust, "bsdf": {"type": "null"}},
            "star": {"type": "point", "position": STARS[ball.lit_from], "intensity": light},
            # Its depth counts a path's segments, so one bounce is 2.
            "integrator": {"type": "volpath", "max_depth": 2 if scattering == "single" else -1},
        }
    )
    return in_blocks(np.array(mitsuba.render(scene, spp=MITSUBA_SAMPLES), dtype=np.float64))


def compared(image: Floats, reference: Floats) -> str:
    return f"{error_percent(image, reference):.1f}%, {image.sum() / reference.sum() - 1:+.1%}"


def bounces() -> Table:
    """Grey balls lit by one star, against Mitsuba: the RMS error, then the error of the total light"""
    yield ["Optical radius", "Albedo", "Anisotropy", "Lit from", "Later bounces", "One bounce", "Path tracer", "Fast"]
    for ball in BALLS:
        once, every = by_mitsuba(ball, "single"), by_mitsuba(ball, "multiple")
        yield [
            *(f"{figure:g}" for figure in (ball.optical_radius, ball.albedo, ball.anisotropy)),
            ball.lit_from,
            f"{1 - once.sum() / every.sum():.0%} of the light",
            compared(by_barnard(ball, "single", "--spectral reference --samples 64"), once),
            compared(by_barnard(ball, "multiple", f"--spectral reference --samples {SAMPLES}"), every),
            compared(by_barnard(ball, "multiple", "--samples 16"), every),
        ]
