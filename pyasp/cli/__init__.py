"""The `asphydro` command. Modules here import their work inside the command, so that `--help` is quick."""

import sys

import typer

from pyasp.cli import asp, bench, console, inspection, response, valves
from pyasp.errors import AsphydroError, InputError

app = typer.Typer(
    help="Place isolation valves and plan a contamination response in a water network.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command()(valves.valves)
app.command()(inspection.evaluate)
app.command()(inspection.info)
app.command()(asp.facts)
app.command()(asp.encodings)
app.command()(response.scenario)
app.command()(response.respond)
app.command()(bench.bench)


def main() -> None:
    try:
        app(prog_name="asphydro")
    except AsphydroError as error:
        console.tell(f"asphydro: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        console.tell("asphydro: out of memory")
        sys.exit(1)
