"""Drives the viewer with xdotool, in an X server of its own. Run it to take the manual's screenshots."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Self

from renderer import BENCHES, BINARY

Picture = dict[str, Any]
SIZE = "1280x720"


class Viewer(contextlib.ExitStack):
    """Shows a copy of a built-in scene."""

    def __init__(self, name: str) -> None:
        super().__init__()
        folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.scene, self.log = folder / f"{name}.lua", folder / "log"
        self.script = (BENCHES.parent / "scenes" / self.scene.name).read_text()
        self.environment = dict(os.environ, WAYLAND_DISPLAY="")

    def empty_caches(self) -> None:
        """Call before the viewer starts. The user's own caches are left as they are."""
        folder = self.scene.parent
        self.environment.update(BARNARD_CACHE=str(folder / "barnard"), MESA_SHADER_CACHE_DIR=str(folder / "mesa"))

    def start_server(self) -> None:
        server = self.start(["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", f"{SIZE}x24"])
        assert server.stdout
        self.environment["DISPLAY"] = f":{int(server.stdout.readline())}"

    def start_viewer(self) -> None:
        self.scene.write_text(self.script)
        self.start([BINARY, "view", self.scene, "--log", "--size", SIZE], self.enter_context(self.log.open("w")))

    def __enter__(self) -> Self:
        self.start_server()
        self.start_viewer()
        self.rest()
        self.xdotool("mousemove 640 300 search --name barnard windowfocus")
        # The shaders for a moving picture are compiled when they are first needed.
        self.orbit(seconds=3)
        return self

    def start(self, command: list[str | Path], output: Any = subprocess.PIPE) -> subprocess.Popen[bytes]:
        child = self.enter_context(subprocess.Popen(command, stdout=output, env=self.environment))
        self.callback(child.terminate)
        return child

    def xdotool(self, line: str) -> None:
        subprocess.run(["xdotool", *line.split()], env=self.environment, check=True)

    def pictures(self) -> list[Picture]:
        return [json.loads(line) for line in self.log.read_text().split("\n")[:-1]]

    def rest(self) -> None:
        time.sleep(1)
        while not any(picture["refined"] for picture in self.pictures()[-1:]):
            time.sleep(0.2)

    def during(self, line: str) -> list[Picture]:
        before = len(self.pictures())
        self.xdotool(line)
        pictures = self.pictures()[before:]
        self.xdotool("key r key Home")
        self.rest()
        return pictures

    def orbit(self, seconds: int) -> list[Picture]:
        moves = " ".join(f"mousemove {540 + abs(step % 400 - 200)} 300 sleep 0.02" for step in range(50 * seconds))
        return self.during(f"mousemove 740 300 mousedown 1 {moves} mouseup 1")

    def play(self, seconds: int) -> list[Picture]:
        return self.during(f"key space sleep {seconds} key space")

    def edit(self, old: str, new: str) -> float:
        """The seconds from the save to the next picture."""
        before, start = len(self.pictures()), time.monotonic()
        self.scene.write_text(self.script.replace(old, new))
        while len(self.pictures()) == before:
            time.sleep(0.01)
        delay = time.monotonic() - start
        self.rest()
        return delay

    def screenshot(self, path: Path) -> None:
        grab = f"ffmpeg -v error -y -f x11grab -draw_mouse 0 -i {self.environment['DISPLAY']} -frames:v 1 -q:v 4"
        subprocess.run([*grab.split(), "-pix_fmt", "yuvj444p", path], check=True)


if __name__ == "__main__":
    with contextlib.closing(Viewer("pillars")) as window:
        window.empty_caches()
        window.start_server()
        window.start_viewer()
        time.sleep(3)
        window.screenshot(Path(sys.argv[1]) / "stand_in.jpg")
    with Viewer("ring") as window:
        window.xdotool("mousemove 22 24 click 1 sleep 1")
        window.screenshot(Path(sys.argv[1]) / "viewer.jpg")
        window.xdotool("mousemove 22 24 click 1 mousemove 640 300 key p key space sleep 8")
        window.screenshot(Path(sys.argv[1]) / "profiler.jpg")
