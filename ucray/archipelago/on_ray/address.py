"""A quick test of a cluster's address, since Ray would retry a wrong one for minutes."""

import os
import socket

from ucray.model.errors import InputError

CONNECT_SECONDS = 5
# Ray's head speaks gRPC, so it answers the greeting of HTTP/2 with a frame of settings.
GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
SETTINGS_FRAME = b"\x04"


def knock(address: str) -> None:
    host, _, port = address.rpartition(":")
    if "://" in address or not (host and port.isdecimal() and int(port) < 65536):
        raise InputError(
            f"{address!r} is not a Ray address. Give the head's HOST:PORT (often port 6379) or "
            "auto, and run ucray on one of the cluster's nodes."
        )
    try:
        with socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS) as link:
            encrypted = os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true")
            if not encrypted and not _speaks_http2(link):
                raise InputError(
                    f"What answers at {address} is not a Ray head. Its port is often 6379; "
                    "8265 is the dashboard."
                )
    except (OSError, UnicodeError) as error:
        raise InputError(f"No Ray cluster answers at {address}: {error}") from None


def _speaks_http2(link: socket.socket) -> bool:
    link.sendall(GREETING)
    with link.makefile("rb") as answer:
        return answer.read(4)[3:] == SETTINGS_FRAME
