"""A small reverse proxy on loopback, which serves one path and nothing beside it."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress


@contextmanager
def proxy(upstream, path, strip=False):
    """Yields the public URL. Like nginx by default, it sends the upstream's own name as the host."""

    class Handler(socketserver.StreamRequestHandler):
        rbufsize = 0

        def handle(self):
            with suppress(OSError, ValueError):
                method, target, version = self.rfile.readline().decode().split()
                headers = []
                while line := self.rfile.readline().decode().strip():
                    headers.append(line)
                if not f"{target.partition('?')[0]}/".startswith(f"{path}/"):
                    self.wfile.write(b"HTTP/1.1 404 Not Found\r\nConnection: close\r\n\r\n")
                    return
                kept = [line for line in headers if not line.lower().startswith(("host:", "connection:"))]
                connection = "Upgrade" if "Upgrade: websocket" in headers else "close"
                first = f"{method} {target.removeprefix(path) if strip else target} {version}"
                head = [first, f"Host: {upstream}", f"Connection: {connection}", *kept, "", ""]
                with socket.create_connection(upstream) as server:
                    server.sendall("\r\n".join(head).encode())
                    _relay(self.connection, server)

    class Server(socketserver.ThreadingTCPServer):
        daemon_threads = True
        request_queue_size = 64

    with Server(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{listener.server_address[1]}{path}"
        finally:
            listener.shutdown()


def _relay(one, other):
    while True:
        for source in select.select([one, other], [], [])[0]:
            if not (data := source.recv(65_536)):
                return
            (other if source is one else one).sendall(data)
