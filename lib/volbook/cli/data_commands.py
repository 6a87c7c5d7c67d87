"""``volbook data list``, ``fetch`` and ``show``."""

import argparse
import sys
from typing import Any

from volbook.cli.reading_flags import add_reading_flags, reading_options


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "data",
        help="list and fetch the data sets, or see how an asset is read",
        description="List and fetch the named data sets, or see how an asset is read and cleaned.",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    text = "list the data sets that have a name"
    commands.add_parser("list", help=text, description=text).set_defaults(handler=_list)

    text = "download data sets, and check them against their checksums"
    fetch = commands.add_parser("fetch", help=text, description=text)
    fetch.add_argument("names", nargs="*", metavar="NAME", help="catalog names (default: all)")
    fetch.set_defaults(handler=_fetch)

    text = "say what was read from an asset, and what was dropped or changed"
    show = commands.add_parser("show", help=text, description=text)
    show.add_argument("asset", metavar="ASSET", help="a file, a catalog name or a Yahoo ticker")
    show.add_argument("--csv", action="store_true", help="print the cleaned series, oldest first")
    show.add_argument(
        "--raw", action="store_true", help="print the rows as CSV as they were read, uncleaned"
    )
    show.add_argument("--start", metavar="DATE", help="the first day to keep")
    show.add_argument("--end", metavar="DATE", help="the last day to keep")
    add_reading_flags(show)
    show.set_defaults(handler=_show)


def _list(args: argparse.Namespace) -> None:
    from volbook.data.listings import catalog_text

    print(catalog_text())


def _fetch(args: argparse.Namespace) -> None:
    from rich.console import Console
    from rich.progress import track

    from volbook.data.downloads import files_of, locate

    files = files_of(args.names)
    console = Console(stderr=True)
    for name in track(files, "Fetching", console=console, disable=not console.is_terminal):
        locate(name)
    print(f"Ready: {', '.join(args.names) or 'every data set'}.")


def _show(args: argparse.Namespace) -> None:
    from volbook.data import listings, loading

    options = {"start": args.start, "end": args.end, **reading_options(args)}
    if args.raw:
        rows, warnings = loading.raw_rows(args.asset, **options)
        if warnings:
            print(listings.notes_text(warnings), file=sys.stderr)
        listings.write_csv(rows, sys.stdout)
        return
    asset = loading.load(args.asset, **options)
    if args.csv:
        print(listings.notes_text(asset.report), file=sys.stderr)
        listings.write_csv(listings.series_of(asset), sys.stdout)
    else:
        print(listings.summary_text(asset))
