"""A real SMTP server and a webhook receiver, on loopback. Each is down until it is entered."""

import threading
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer

from aiosmtpd.controller import Controller

from service.broker import free_address


class Mailbox:
    def __init__(self, reply="250 OK"):
        self.address, self.received, self.reply = free_address(), [], reply
        self.url = f"mailto://{self.address}?from=outfall@works.test&to=shift@works.test"

    async def handle_DATA(self, server, session, envelope):
        self.received.append(message_from_bytes(envelope.content, policy=policy.default))
        return self.reply

    def __enter__(self):
        self.server = Controller(self, *self.address, server_hostname="localhost", ready_timeout=60)
        self.server.start()
        return self

    def __exit__(self, *_):
        self.server.stop()


class Webhook:
    """`answer` gives the status for a request's body. Only those that it takes are in `received`."""

    def __init__(self, answer=lambda body: 200):
        self.answer = answer
        self.address, self.received = free_address(), []
        self.url = f"json://{self.address}/hook0secret"

    def __enter__(self):
        webhook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                if (status := webhook.answer(body)) == 200:
                    webhook.received.append(body)
                self.send_response(status)
                self.end_headers()

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self.server = HTTPServer(self.address, Handler)
        threading.Thread(target=self.server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.server.shutdown()
        self.server.server_close()
