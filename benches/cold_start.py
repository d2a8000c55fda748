"""How soon the viewer shows a scene whose shaders nothing has cached, and how well it answers while they compile."""

import contextlib
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from renderer import NEBULAE, Table
from window import Viewer

# The middle of the window, clear of the panels.
WIDTH, HEIGHT, CORNER = 480, 360, "400,180"


def watch(viewer: Viewer) -> Iterator[NDArray[np.uint8]]:
    """What the screen shows, twenty times a second."""
    source = f"-f x11grab -draw_mouse 0 -framerate 20 -video_size {WIDTH}x{HEIGHT} -probesize 32"
    command = f"ffmpeg -v fatal -nostdin {source} -i {viewer.environment['DISPLAY']}+{CORNER} -f rawvideo -"
    grabber = viewer.start([*command.split()])
    viewer.callback(grabber.kill)
    assert grabber.stdout
    while frame := grabber.stdout.read(4 * WIDTH * HEIGHT):
        yield np.frombuffer(frame, np.uint8).reshape(-1, 4)[:, :3]


def measure(viewer: Viewer) -> list[float]:
    """The seconds to the first sight of the scene, to its first real picture, and of the longest freeze in between."""
    viewer.empty_caches()
    viewer.start_server()
    frames = watch(viewer)
    next(frames)
    start = time.monotonic()
    viewer.start_viewer()
    last = next(frame for frame in frames if frame.any())
    changes = [time.monotonic()]

    sway = " ".join(f"mousemove {600 + abs(step % 160 - 80)} 300 sleep 0.05" for step in range(2400))
    viewer.start(["xdotool", *f"mousemove 680 300 mousedown 1 {sway}".split()])
    while not viewer.pictures():
        if not np.array_equal(last, last := next(frames)):
            changes.append(time.monotonic())
    changes.append(time.monotonic())
    return [changes[0] - start, changes[-1] - start, float(np.diff(changes).max())]


def cold_start() -> Table:
    """The viewer with empty shader caches, in a window of 1280×720, while the camera is dragged"""
    yield ["Scene", "Stand-in after", "First picture after", "Longest freeze"]
    for name in NEBULAE:
        # Entering a viewer would start it and wait for it.
        with contextlib.closing(Viewer(name)) as viewer:
            figures = measure(viewer)
        yield [f"`{name}`", *(f"{seconds:.1f} s" for seconds in figures)]
