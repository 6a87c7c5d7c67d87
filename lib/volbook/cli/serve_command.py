"""``volbook serve``: read the built book in a browser."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any


def register(subparsers: Any) -> None:
    """Add the command."""
    summary = "show the built book on this machine"
    parser = subparsers.add_parser("serve", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument(
        "--out", type=Path, default=Path("_build"), metavar="DIR",
        help="the folder that volbook build wrote (default: _build)",
    )  # fmt: skip
    parser.add_argument("--port", type=int, help="default: 8000, or a free port if that is taken")
    parser.add_argument("--open", action="store_true", help="open the book in your browser")
    parser.set_defaults(handler=_serve)


def _serve(args: argparse.Namespace) -> None:
    import webbrowser

    from volbook.publish.idle import warn
    from volbook.publish.site.serve import LOOPBACK, site_server

    with site_server(args.out, args.port) as server, suppress(KeyboardInterrupt):
        address = f"http://{LOOPBACK}:{server.server_port}/"
        print(address, flush=True)
        print("Press Ctrl-C to stop.", file=sys.stderr)
        if args.open and not webbrowser.open(address):
            warn("--open", "no browser was found. Open the address yourself")
        server.serve_forever()
