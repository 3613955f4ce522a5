"""A real SMTP server on loopback."""

import email.policy
import socket
from collections import defaultdict

from aiosmtpd.controller import Controller


class MailServer:
    """`letters` are by recipient. It refuses those whose address begins with "gone"."""

    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.letters = defaultdict(list)

    def __enter__(self):
        self._controller = Controller(self, "127.0.0.1", self.port, server_hostname="localhost")
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    def url(self, to):
        return f"mailto://127.0.0.1:{self.port}?from=watch@example.com&to={to}"

    def subjects(self, address):
        return [str(letter["Subject"]) for letter in self.letters[address]]

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802 - aiosmtpd's names
        if address.startswith("gone"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        for address in envelope.rcpt_tos:
            self.letters[address].append(
                email.message_from_bytes(envelope.content, policy=email.policy.default)
            )
        return "250 OK"
