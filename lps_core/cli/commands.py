"""The `lps` command. It imports the engine only if needed, so that the app can start at once."""

import argparse
import errno
import io
import os
import sys
from collections.abc import Sequence

from lps_core.cli.launch import launch_app
from lps_core.common.errors import FileError, LpsError
from lps_core.common.remedies import on_the_command_line

_MENDABLE = 2


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    options = _parser(only_app=arguments[:1] == ["app"]).parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Files and pipes get UTF-8, also on Windows. Elsewhere, escapes keep labels apart.
            is_free = not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_free else None, errors="backslashreplace")
    try:
        status = options.command(options)
        sys.stdout.flush()
        return status
    except OSError as error:
        if error.errno != errno.EPIPE and (sys.platform, error.errno) != ("win32", errno.EINVAL):
            raise
        # The reader, such as head, has seen enough. Python would flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except LpsError as error:
        # Only the flags that this command has are any help.
        remedies = tuple(each for each in error.remedies if _option(each.flag) in options)
        print(f"lps: {on_the_command_line(error.message, remedies)}", file=sys.stderr)
        return _MENDABLE


def _option(flag: str) -> str:
    return flag.partition(" ")[0].removeprefix("--").replace("-", "_")


def _app(options: argparse.Namespace) -> int:
    if options.file is None:
        if options.analysis is not None:
            raise FileError("An analysis needs its data: lps app FILE --analysis ANALYSIS.json.")
        return launch_app(options.port)
    from lps_core.cli.analyses import read_handout

    return launch_app(options.port, read_handout(options.file, options.analysis))


def _parser(only_app: bool) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lps", description="See how survey answers change with age or anything else."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    app = commands.add_parser("app", help="open the app in your browser", allow_abbrev=False)
    app.add_argument("file", nargs="?", metavar="FILE", help="a survey that every visitor may see")
    app.add_argument("--analysis", metavar="ANALYSIS.json", help="a saved analysis to start on")
    app.add_argument("--port", type=_port, metavar="N", help="default: the first free from 8501")
    app.set_defaults(command=_app)
    if not only_app:
        from lps_core.cli.analyses import add_commands

        add_commands(commands)
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 65535:
        raise argparse.ArgumentTypeError("a port is a whole number from 1 to 65535")
    return int(text)
