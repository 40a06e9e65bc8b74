"""Serves the live page, on loopback and to no other site."""

import json
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from motion.errors import PentacapError
from pentacap.clips import Plan
from pentacap.live.page import live_page, preview, state_of
from pentacap.live.session import Session
from pentacap.loopback import from_our_page

UPDATES_A_SECOND = 30


class _Server(ThreadingHTTPServer):
    def __init__(self, port: int, plan: Plan, session: Session, names: tuple[str, ...]) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.plan, self.session, self.names = plan, session, names
        self.page = live_page(plan, session).encode(errors="replace")


class _Handler(BaseHTTPRequestHandler):
    server: _Server

    def do_GET(self) -> None:
        server, path = self.server, self.path.partition("?")[0]
        report = re.fullmatch(r"/takes/([0-9]{1,6})", path)
        takes = server.session.deck.takes[int(report[1]) :][:1] if report else []
        if not self._from_our_page():
            self.send_error(HTTPStatus.FORBIDDEN)
        elif path == "/":
            self._send("text/html; charset=utf-8", server.page)
        elif path in ("/views/0", "/views/1"):
            self._send("image/jpeg", preview(server.session, int(path[-1]), server.names))
        elif path == "/events":
            self._send("text/event-stream", None)
            while server.session.running:
                self.wfile.write(f"data: {json.dumps(state_of(server.plan, server.session))}\n\n".encode())
                time.sleep(1 / UPDATES_A_SECOND)
        elif takes and (takes[0].folder / "report.html").is_file():
            self._send("text/html; charset=utf-8", (takes[0].folder / "report.html").read_bytes())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if not self._from_our_page():
            self.send_error(HTTPStatus.FORBIDDEN)
        elif (button := self.path.removeprefix("/")) in self.server.session.buttons:
            self.server.session.press(button)
            self._send("text/plain", b"")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def handle(self) -> None:
        with suppress(ConnectionError):  # The tab was closed.
            super().handle()

    def log_message(self, format: str, *args: object) -> None:
        """The terminal is for notes."""

    def _from_our_page(self) -> bool:
        return from_our_page(self.headers.get("Host"), self.headers.get("Origin"), self.server.server_port)

    def _send(self, kind: str, body: bytes | None) -> None:
        self.send_response(HTTPStatus.OK)
        headers = {"Content-Type": kind, "Cache-Control": "no-store", "X-Frame-Options": "DENY"}
        for name, value in (headers | {"Cross-Origin-Resource-Policy": "same-origin"}).items():
            self.send_header(name, value)
        if body is not None:
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body or b"")


@contextmanager
def serving(port: int, plan: Plan, session: Session, names: tuple[str, ...]) -> Iterator[str]:
    """The page's address. A `port` of 0 takes any that is free."""
    try:
        server = _Server(port, plan, session, names)
    except OSError as error:
        raise PentacapError(f"Port {port} cannot be used ({error.strerror}). Choose another --port.") from None
    Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}/"
    finally:
        server.shutdown()
        server.server_close()
