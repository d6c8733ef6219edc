"""Servers on loopback: a real Icecast, real HLS from ffmpeg, and one that misbehaves to order."""

import base64
import os
import pwd
import socket
import subprocess
import tempfile
import threading
import time
from bisect import bisect_right
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import accumulate
from pathlib import Path

from tests.installation import free_port, wait_for
from tests.monitoring.capture.encoded import packets_of

TICK_S = 0.1
ICECAST_CONFIG = """<icecast>
  <limits><clients>200</clients><sources>64</sources><burst-size>{burst_bytes}</burst-size>
    <queue-size>2000000</queue-size><source-timeout>600</source-timeout></limits>
  <authentication><source-password>on-air</source-password></authentication>
  <hostname>127.0.0.1</hostname>
  <listen-socket><port>{port}</port><bind-address>127.0.0.1</bind-address></listen-socket>
  <paths><logdir>{folder}</logdir><webroot>{folder}</webroot><adminroot>{folder}</adminroot></paths>
  <logging><accesslog>access.log</accesslog><errorlog>error.log</errorlog></logging>
</icecast>"""


class Air:
    """Encoded audio on a time line: each packet exists once its last sample has been on air."""

    def __init__(self, data, loop=False):
        self.packets = packets_of(data)
        self.ends_s = list(accumulate(packet.duration_s for packet in self.packets))
        self.duration_s = self.ends_s[-1]
        self.loop = loop
        self.start_s = None

    def now_s(self):
        return -1 if self.start_s is None else time.time() - self.start_s

    def count_at(self, at_s):
        laps, at_s = divmod(max(at_s, 0), self.duration_s) if self.loop else (0, at_s)
        return int(laps) * len(self.packets) + bisect_right(self.ends_s, at_s)

    def chunks(self, burst_s=0, until=lambda: False):
        sent, form = self.count_at(self.now_s() - burst_s), None
        while not until():
            due, chunk = self.count_at(self.now_s()), b""
            for number in range(sent, due):
                packet = self.packets[number % len(self.packets)]
                chunk += (packet.format.header if packet.format != form else b"") + packet.data
                form = packet.format
            yield chunk
            sent = max(sent, due)
            time.sleep(TICK_S)


class Listener(SimpleHTTPRequestHandler):
    """A request. A route answers it with these; any other path is a file in the folder."""

    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        with suppress(OSError):
            self.server.routes.get(self.path, SimpleHTTPRequestHandler.do_GET)(self)

    def do_POST(self):
        self.server.bodies.append(self.rfile.read(int(self.headers["Content-Length"])))
        self.do_GET()

    def answer(self, body=b"", status=200, **headers):
        self.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def stream(self, chunks, title=None, interval=4000):
        """With a title, it answers as SHOUTcast 1 does."""
        if title is None:
            self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Type: audio/mpeg\r\n\r\n")
        else:
            self.wfile.write(b"ICY 200 OK\r\nicy-name:Test\r\nicy-metaint:%d\r\n\r\n" % interval)
        sent = 0
        for chunk in chunks:
            while title is not None and len(chunk) >= (left := interval - sent % interval):
                block = (b"StreamTitle='%s';" % title).ljust(64, b"\0")
                self.wfile.write(chunk[:left] + b"\4" + block)
                chunk, sent = chunk[left:], sent + left
            self.wfile.write(chunk)
            sent += len(chunk)

    def log_message(self, *arguments):
        pass


@contextmanager
def web_server(folder, host="127.0.0.1", tls=None):
    """Set `routes[path]` to a function of the Listener."""
    with ThreadingHTTPServer((host, 0), partial(Listener, directory=folder)) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.routes, server.requests, server.bodies = {}, [], []
        server.url = f"{'https' if tls else 'http'}://{host}:{server.server_port}"
        server.closed = threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.closed.set()
            server.shutdown()


@contextmanager
def running(command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Icecast:
    def __init__(self, port):
        self.port = port
        self.url = f"http://127.0.0.1:{port}"

    def is_up(self):
        with socket.socket() as sock:
            return sock.connect_ex(("127.0.0.1", self.port)) == 0

    def broadcast(self, mount, air, content_type):
        """Connects as a source client, and sends the air as it falls due."""
        sock = socket.create_connection(("127.0.0.1", self.port))
        login = base64.b64encode(b"source:on-air").decode()
        request = f"PUT {mount} HTTP/1.0\r\nAuthorization: Basic {login}\r\n"
        sock.sendall(f"{request}Content-Type: {content_type}\r\n\r\n".encode())
        assert b" 200 " in sock.recv(1000)

        def send():
            with sock, suppress(OSError):
                for chunk in air.chunks(until=lambda: self.port is None):
                    sock.sendall(chunk)

        threading.Thread(target=send, daemon=True).start()
        return self.url + mount


@contextmanager
def icecast(burst_bytes=400_000):
    nobody = pwd.getpwnam("nobody")
    # It refuses to run as root.
    user = {"user": nobody.pw_uid, "group": nobody.pw_gid} if os.geteuid() == 0 else {}
    server = Icecast(free_port())
    with tempfile.TemporaryDirectory() as folder:
        if user:
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
        config = Path(folder, "icecast.xml")
        config.write_text(
            ICECAST_CONFIG.format(port=server.port, folder=folder, burst_bytes=burst_bytes)
        )
        with running(["icecast2", "-c", config], stderr=subprocess.DEVNULL, **user):
            wait_for(server.is_up, "Icecast")
            try:
                yield server
            finally:
                server.port = None


class LiveHls:
    """Has ffmpeg cut real segments, and lists each once it has been on air."""

    WINDOW = 8

    def __init__(self, folder, name, air, data, *options):
        self.air = air
        path = folder / f"{name}-whole.m3u8"
        hls = ["-c", "copy", "-f", "hls", "-hls_time", "2", "-hls_list_size", "0", *options]
        command = ["ffmpeg", "-v", "error", "-i", "-", *hls, path]
        subprocess.run(command, input=data, check=True)
        head, *parts = path.read_text().replace("#EXT-X-ENDLIST\n", "").split("#EXTINF:")
        self.head, self.parts = head, ["#EXTINF:" + part for part in parts]
        self.ends_s = list(accumulate(float(part.split(",")[0]) for part in parts))

    def __call__(self, listener):
        last = bisect_right(self.ends_s, self.air.now_s())
        first = max(last - self.WINDOW, 0)
        head = self.head.replace("MEDIA-SEQUENCE:0", f"MEDIA-SEQUENCE:{first}")
        listener.answer((head + "".join(self.parts[first:last])).encode())
