"""A relay between one part and the store, which lets a test act at an exact point of that part's work."""

import hashlib
import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

from surefoot.storage.connection import script_source

from support.service import free_port


@contextmanager
def relay(server, script, passes):
    """Yields a store's URL. Each call of the script is held until `passes()` says whether it gets through."""
    digest = hashlib.sha1(script_source(script)).hexdigest().encode()

    def connect():
        store = socket.socket(socket.AF_UNIX)
        store.connect(str(server.embedded.socket))
        return store

    with forwarding(connect, lambda data: digest not in data or passes()) as url:
        yield url


@contextmanager
def forwarding(connect, passes=lambda _: True):
    """Yields a store's URL. Each connection to it stays with the server that `connect()` gave it."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with suppress(OSError), connect() as store:
                other = {self.request: store, store: self.request}
                while True:
                    for source in select.select(list(other), [], [])[0]:
                        if not (data := source.recv(1 << 16)) or not passes(data):
                            return
                        other[source].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", port := free_port()), Handler) as listener:
        listener.daemon_threads, listener.block_on_close = True, False
        threading.Thread(target=listener.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"redis://127.0.0.1:{port}"
        finally:
            listener.shutdown()
