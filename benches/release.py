"""The tables of this build against release 0.1.0, on that release's own scenes."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from renderer import BENCHES, BINARY, NEBULAE, TOOLS, Table, error_percent, profile, read_exr, run

SIZE = "1920x1080"
# Waiting is the GPU's time, and a shader is compiled only once.
NOT_WORK = ("wait", "compile")


def released_binary() -> Path:
    """BARNARD_RELEASE may name one that is already built."""
    named = os.environ.get("BARNARD_RELEASE")
    return Path(named or subprocess.check_output([BENCHES.parent / "tools" / "build-release.sh"], text=True).strip())


def frozen(name: str) -> str:
    return f"../tests/frozen/scenes/{name}.lua"


@contextmanager
def idle_driver() -> Iterator[None]:
    """Within it, barnard runs on a lavapipe that skips every dispatch."""
    manifest = Path(os.environ.get("BARNARD_SPARSE_ICD") or TOOLS / "mesa" / "lavapipe.json")
    described = json.loads(manifest.read_text())
    named = described["ICD"]["library_path"]
    # A bare name is one for the system's linker to find.
    driver = manifest.parent / named if "/" in named else named
    with tempfile.TemporaryDirectory() as folder:
        library, own_manifest = Path(folder, "idle.so"), Path(folder, "idle.json")
        source = BENCHES / "idle_driver.c"
        subprocess.run(["cc", "-shared", "-fPIC", f'-DDRIVER="{driver}"', source, "-o", library, "-ldl"], check=True)
        described["ICD"]["library_path"] = str(library)
        own_manifest.write_text(json.dumps(described))
        with patch.dict(os.environ, VK_ICD_FILENAMES=str(own_manifest), VK_DRIVER_FILES=str(own_manifest)):
            yield


def cpu_work(turns: int = 5) -> Table:
    """The CPU's work for a frame at 1920×1080, with dispatches skipped: the least of 40 frames, taken in turns"""
    builds = (released_binary(), BINARY)
    yield ["Scene", "0.1.0", "This build", "Ratio"]
    for name in NEBULAE:
        work_ms: tuple[list[float], ...] = ([], [])
        with idle_driver():
            for _ in range(turns):
                for build, times in zip(builds, work_ms, strict=True):
                    for frame in profile(frozen(name), f"--size {SIZE}", 8, build).frames:
                        times.append(sum(ms for step, ms in frame["cpu"].items() if step not in NOT_WORK))
        released, own = map(min, work_ms)
        yield [f"`{name}`", f"{released:.1f} ms", f"{own:.1f} ms", f"{own / released:.2f}"]


def against_release() -> Table:
    """The processor time of `render` at 1920×1080, with both builds running at once, and how far the pictures differ"""
    builds = (released_binary(), BINARY)
    yield ["Scene", "0.1.0", "This build", "Ratio", "Difference"]
    for name in NEBULAE:
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(len(builds)) as pool:
            images = [Path(folder, f"{number}.exr") for number in range(len(builds))]
            # The small picture compiles the shaders. A large one takes so long that the machine's speed would
            # wander between two turns.
            for size in ("192x108", SIZE):
                started = [
                    pool.submit(run, "render", frozen(name), f"--size {size} -o", image, binary=build)
                    for build, image in zip(builds, images, strict=True)
                ]
                released, own = (it.result().processor_seconds for it in started)
            difference = error_percent(read_exr(images[1]), read_exr(images[0]))
        yield [f"`{name}`", f"{released:.1f} s", f"{own:.1f} s", f"{own / released:.2f}", f"{difference:.4f}%"]
