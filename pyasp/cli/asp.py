"""`asphydro facts` and `asphydro encodings`: the commands for working with clingo directly."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pyasp.cli import console
from pyasp.cli.flags import valves as flags
from pyasp.cli.flags.groups import Fields
from pyasp.cli.flags.losses import with_policy_flags
from pyasp.cli.flags.network import with_network_flags
from pyasp.network.options import NetworkOptions
from pyasp.report.text import counted, table
from pyasp.valves.options import ValveOptions

_DEFAULT = ValveOptions()


@with_policy_flags
@with_network_flags
def facts(
    network: flags.Network,
    valves: Annotated[int | None, Option(metavar="N", help="The budget. Default: the file's.")] = None,
    budget: Annotated[
        int | None, Option(metavar="MONEY", help="In place of --valves: a sum, at the policy's prices.")
    ] = None,
    objective: flags.Objective = _DEFAULT.objective,
    existing: flags.Existing = None,
    forbidden: flags.Forbidden = None,
    valves_per_pipe: flags.ValvesPerPipe = None,
    cycles: flags.Cycles = _DEFAULT.cycles,
    *,
    policy_flags: Fields,
    reading: NetworkOptions,
) -> None:
    """Print a network as ASP facts, for plain clingo."""
    from pyasp.network import read_network
    from pyasp.valves.plain_facts import facts_with_warnings

    options = ValveOptions(
        objective=objective,
        existing=existing or (),
        forbidden=forbidden or (),
        valves_per_pipe=valves_per_pipe,
        cycles=cycles,
        **policy_flags,
    )
    text, warnings = facts_with_warnings(read_network(network, reading), valves, options, budget)
    console.warn(warnings)
    console.show(text.rstrip("\n"), data=True)


def encodings(
    copy: Annotated[
        Path | None, Option(metavar="DIR", help="Copy the files into this folder, to edit.")
    ] = None,
) -> None:
    """List the shipped ASP encodings, or copy them out."""
    from pyasp.asp.encodings import copy_encodings, list_encodings
    from pyasp.files import ENCODINGS

    if copy:
        console.show(f"Copied {counted(len(copy_encodings(copy)), 'file')} to {copy}")
    else:
        rows = [(f"{each.name}.lp", each.summary) for each in list_encodings()]
        console.show(f"In {ENCODINGS}:\n\n" + table(("File", "What it does"), rows, "<<"))
