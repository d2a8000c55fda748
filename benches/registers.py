"""The table of what the march needs on an AMD GPU. Registers limit how many subgroups can hide each other's waits."""

import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from unittest.mock import patch

import radv
from renderer import NEBULAE, TOOLS, Table, write
from spirv import Module

CHIP = "navi21"
STATISTICS = ("VGPRs", "Spilled VGPRs", "Spilled SGPRs", "Subgroups per SIMD")


def shaders_for_gpus(scene: str) -> list[Module]:
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, BARNARD_CACHE=cache, BARNARD_TUNE="gpu"):
        write("render", f"../scenes/{scene}.lua", "--size 96x54", "image.exr")
        return [Module.from_cache(entry) for entry in Path(cache, "shaders").iterdir() if entry.is_file()]


def registers() -> Table:
    """The march of each nebula with `BARNARD_TUNE=gpu`, on AMD's compiler for navi21: a row for each variant"""
    manifest = Path(os.environ.get("BARNARD_RADV_ICD") or TOOLS / "mesa" / "radv.json")
    yield ["Scene", "Shader", *STATISTICS]
    # The driver is chosen through the environment, which the other tables must not inherit.
    with ProcessPoolExecutor(1, get_context("spawn"), radv.select, (manifest, CHIP)) as compiler:
        for scene in NEBULAE:
            marches = [module for module in shaders_for_gpus(scene) if "march" in module.path]
            marches.sort(key=lambda module: (module.path, len(module.code)))
            if not marches:
                raise SystemExit(f"no shader of {scene} has `march` in its path")
            for module, found in zip(marches, compiler.map(radv.statistics_of, marches), strict=True):
                yield [f"`{scene}`", f"`{module.path}`", *(str(found[name]) for name in STATISTICS)]
