"""Live sources of the tests' own, and a gateway that serves one from a thread."""

import contextlib
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from support.serving import Served

from emuo_ros import load_scenario
from emuo_ros.web.video import ffmpeg
from emuo_ros.web.video.gateway import Gateway
from emuo_ros.web.video.stores import store_of

KEYS = {"video.live_delay_s": 3, "video.segment_s": 1, "video.ladder_mbps": [0.1, 0.2]}
LIVE = load_scenario("crowd", KEYS)
CLOCK_S, DARKEST, SHADES_A_S = 40, 45, 5  # the picture's shade is the time at which it was sent


def served_live(source, scenario=LIVE):
    return Served(Gateway(scenario, store_of(scenario, "", source, None)))


@contextlib.contextmanager
def jpeg_camera(fps):
    """Yields the address of a camera that sends JPEGs with no times, as many do over HTTP."""
    picture = ["-f", "lavfi", "-i", "color=s=64x36", "-frames:v", "1", "-f", "mjpeg", "-"]
    jpeg = subprocess.run([*ffmpeg.command(), *picture], capture_output=True, check=True).stdout
    part = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n"

    class Camera(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response_only(200)
            self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
            self.end_headers()
            with contextlib.suppress(OSError):
                while True:
                    self.wfile.write(part % (len(jpeg), jpeg))
                    time.sleep(1 / fps)

    with ThreadingHTTPServer(("127.0.0.1", 0), Camera) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/video"
        finally:
            server.shutdown()


def delay_s_of(shade):
    """How long ago a picture of that shade was sent."""
    return (time.time() - (shade - DARKEST) / SHADES_A_S) % CLOCK_S


@contextlib.contextmanager
def sending(address):
    """As OBS would, and again whenever it is hung up on."""
    over = threading.Event()

    def send():
        while not over.wait(0.3):
            with contextlib.suppress(BrokenPipeError), sender(address) as process:
                due_s = time.time()
                while not over.wait((due_s := due_s + 0.1) - time.time()):
                    process.stdin.write(frame(round(DARKEST + SHADES_A_S * (due_s % CLOCK_S))))
                process.kill()

    (thread := threading.Thread(target=send)).start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def frame(shade):
    return bytes([shade]) * 64 * 36


def sender(address):
    """An ffmpeg that sends each `frame` that is written to it, as a tenth of a second."""
    frames = ["-f", "rawvideo", "-pix_fmt", "gray", "-s", "64x36", "-r", "10", "-i", "-"]
    coding = ["-pix_fmt", "yuv420p", "-c:v", "libx264", "-tune", "zerolatency", "-g", "10"]
    form = ["-f", "flv" if address.startswith("rtmp") else "mpegts"]
    command = [*ffmpeg.command(), "-v", "quiet", "-probesize", "32", *frames, *coding, *form]
    return subprocess.Popen([*command, address], stdin=subprocess.PIPE, bufsize=0)
