"""Runs a receiver of events on loopback, which checks each as a registry's platform would."""

import base64
import hmac
import json
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET_BYTES = b"a secret of more than 24 bytes"
SECRET = "whsec_" + base64.b64encode(SECRET_BYTES).decode()
HANG = "hang"


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


@dataclass
class Delivery:
    path: str
    headers: dict
    body: bytes

    @property
    def event(self):
        return json.loads(self.body)

    @property
    def is_genuine(self):
        """Checks the signature as the specification describes it, without the library."""
        signed = "{webhook-id}.{webhook-timestamp}.".format_map(self.headers).encode() + self.body
        expected = base64.b64encode(hmac.digest(SECRET_BYTES, signed, "sha256")).decode()
        is_recent = abs(int(self.headers["webhook-timestamp"]) - time.time()) < 300
        return is_recent and self.headers["webhook-signature"] == f"v1,{expected}"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver = self.server
        body = self.rfile.read(int(self.headers["content-length"]))
        status = receiver.answers.pop(0) if receiver.answers else 204
        receiver.deliveries.append(Delivery(self.path, dict(self.headers), body))
        if status == HANG:
            receiver.released.wait()
            return
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    """Gives the statuses in `answers` in turn, and then 204."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.deliveries, self.answers, self.released = [], [], threading.Event()
        url = f"http://127.0.0.1:{self.server_port}/events?key=private"
        self.settings = {"webhook_url": url, "webhook_secret": SECRET}
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.released.set()
        self.shutdown()
        self.server_close()

    def sequences(self, at_least):
        """Waits for so many deliveries, and returns the `sequence` of each."""
        wait_until(lambda: len(self.deliveries) >= at_least)
        return [delivery.event["data"]["sequence"] for delivery in self.deliveries]
