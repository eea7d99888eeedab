"""The `asphydro` command. Modules here import their work inside the command, so that `--help` is quick."""

import sys

import typer

from pyasp.errors import AsphydroError, InputError

app = typer.Typer(
    help="Place isolation valves and plan a contamination response in a water network.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def main() -> None:
    try:
        app(prog_name="asphydro")
    except AsphydroError as error:
        print(f"asphydro: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
