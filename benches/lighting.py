"""The tables of what starlight costs."""

from pathlib import Path

from renderer import BINARY, Table, profile

TURNS = 2


def least_ms(runs: list[tuple[str, str, Path]], frames: int = 3) -> list[float]:
    """Of each scene with its options and its build, taken in turns."""
    turns = [[profile(scene, options, frames, build).median() for scene, options, build in runs] for _ in range(TURNS)]
    return [min(times) for times in zip(*turns, strict=True)]


def lighting() -> Table:
    """A still frame of one lit nebula at 256×256, and what more light adds to it"""
    cases = {"Alone": "", "Among 99 out of view": "--set count=100", "With many bounces": "--set scattering=multiple"}
    times = least_ms([("nebulae.lua", f"--size 256x256 {options}", BINARY) for options in cases.values()], 7)
    yield ["The nebula", "Frame", "Ratio"]
    yield from ([name, f"{ms:.0f} ms", f"{ms / times[0]:.2f}×"] for name, ms in zip(cases, times, strict=True))
