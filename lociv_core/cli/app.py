"""``lociv app``: start the dashboard."""

import ipaddress
import os
import runpy
import socket
import sys
from argparse import Namespace
from typing import TYPE_CHECKING

from lociv_core.bundle import BUNDLE
from lociv_core.model.errors import InputError, Problem

if TYPE_CHECKING:
    from lociv_core.cli.options import Commands

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")


def add_parser(commands: "Commands") -> None:
    parser = commands.add_parser("app", help="open the dashboard")
    parser.add_argument("--port", type=int, metavar="N", help="(default: 8501, or the next free)")
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="H",
        help="address to listen on (default: this computer only); 0.0.0.0 serves the network",
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a name by which others reach the server, as through a proxy; refuses other names",
    )
    parser.add_argument("--headless", action="store_true", help="do not open a browser")


def run(arguments: Namespace) -> None:
    _check_address(arguments.host, arguments.port)
    # Saved scenarios belong to whoever runs the server, so visitors must not be given them.
    if _is_loopback(arguments.host) and not arguments.allow_host:
        os.environ["LOCIV_LIBRARY"] = "own"
    else:
        os.environ.pop("LOCIV_LIBRARY", None)
    sys.argv = ["streamlit", "run", str(BUNDLE / "app.py"), *_streamlit_flags(arguments)]
    runpy.run_module("streamlit", run_name="__main__")


def _streamlit_flags(arguments: Namespace) -> list[str]:
    """What differs from run to run. Streamlit finds the rest in .streamlit/, beside app.py."""
    host, names = arguments.host, arguments.allow_host
    allowed = [*_LOOPBACK_NAMES, host, *names] if names or _is_loopback(host) else ["*"]
    # Told no address to show, Streamlit would ask an outside service for one.
    shown = socket.gethostname() if host in ("0.0.0.0", "::") else host
    flags = [f"--server.address={host}", f"--browser.serverAddress={names[0] if names else shown}"]
    flags += [f"--server.allowedHosts={name}" for name in allowed]
    if arguments.port is not None:
        flags.append(f"--server.port={arguments.port}")
    if arguments.headless:
        flags.append("--server.headless=true")
    return flags


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _check_address(host: str, port: int | None) -> None:
    """Refuse in plain words what Streamlit would fail on with a traceback."""
    if port is not None and not 1 <= port <= 65535:
        raise InputError(Problem("This is not a port.", "Give 1 to 65535.", value=str(port)))
    if not host:
        raise InputError("Give an address after --host.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port or 0), family=family).close()
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        message = f"The dashboard cannot listen on {host}, port {port or 8501}: {cause}."
        raise InputError(Problem(message, "Choose another --host or --port.")) from None
