"""The tubes of tubes.lua as a dense grid, which is how the peers take a volume."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial import KDTree

from renderer import Floats, run

# As tubes.lua has them.
CAMERA = (1.3, 0.9, 3.2)
FOV_DEGREES = 40
STEP = 0.004
EXTINCTION = 4

NODES = 256


def bake_tubes(options: str, count: int = NODES) -> Floats:
    """The density at each node of the cube, indexed by Z, Y and X."""
    listing = run("check", "tubes.lua", f"{options} --set listed=true").printed
    nodes = np.linspace(-1, 1, count)
    density = np.zeros((count,) * 3)
    for knots in np.loadtxt(listing.splitlines()).reshape(-1, 4, 4):
        points, radius = knots[:, 2::-1], knots[0, 3]
        curve = CubicHermiteSpline(range(4), points, np.gradient(points, axis=0))(np.linspace(0, 3, 128))
        near = [np.flatnonzero((nodes > axis.min() - radius) & (nodes < axis.max() + radius)) for axis in curve.T]
        block = np.stack(np.meshgrid(*(nodes[indices] for indices in near), indexing="ij"), axis=-1)
        rise = np.clip(2 * (1 - KDTree(curve).query(block)[0] / radius), 0, 1)
        density[np.ix_(*near)] += rise**2 * (3 - 2 * rise)
    return density
