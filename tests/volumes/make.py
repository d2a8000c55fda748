"""Writes the files that the README in this folder lists."""

from pathlib import Path

import h5py
import numpy as np
from astropy.io import fits

folder = Path(__file__).parent
z, y, x = np.indices((9, 3, 10))
cube = (x + 10 * y + 100 * z).astype("i2")

np.savez(folder / "stored.npz", axis=np.arange(3.0), gas=cube)
np.savez_compressed(folder / "deflated.npz", axis=np.arange(3.0), gas=cube.astype("f2"))
fits.CompImageHDU(cube, tile_shape=(2, 2, 4)).writeto(folder / "rice.fits.fz", overwrite=True)

with h5py.File(folder / "array.h5", "w", libver="latest") as file:
    file.create_dataset("first", data=2 * cube.astype("i8"), compression="lzf")
    density = file.create_dataset("fields/density", data=cube.astype(">f8"), chunks=(4, 2, 8), compression="gzip")
    density.attrs["units"] = "g/cm**3"

for part, (position, mass, temperature) in enumerate([(0.0, 1.0, 100.0), (10.0, 3.0, 200.0)]):
    with h5py.File(folder / f"gadget.{part}.hdf5", "w") as file:
        file.create_group("Header").attrs.update(NumFilesPerSnapshot=2, MassTable=[0, 0.5, 0, 0, 0, 0])
        file["PartType0/Coordinates"] = [[position, 0.0, 0.0]]
        file["PartType0/Masses"] = [mass]
        file["PartType0/SmoothingLength"] = [2.0]
        file["PartType0/Temperatures"] = [temperature]
        file["GasParticles"] = h5py.SoftLink("/PartType0")
        file["DMParticles"] = h5py.SoftLink("/PartType1")
        file["PartType1/Coordinates"] = np.random.default_rng(part).random((100, 3), "f4")
