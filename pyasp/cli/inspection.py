"""`asphydro evaluate` and `asphydro info`: the commands that search for nothing."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pyasp.cli import console, outputs
from pyasp.cli import valve_flags as flags
from pyasp.report.text import json_text


def evaluate(
    network: flags.Network,
    layer: Annotated[
        Path, Argument(metavar="LAYER", help="The valves: a CSV of link and node, or a result.")
    ],
    broken: Annotated[
        str | None, Option("--break", metavar="LINK", help="Say which valves to shut, and who goes dry.")
    ] = None,
    stuck: Annotated[
        list[str] | None,
        Option(
            metavar="LINK:NODE", help="A valve that will not close; LINK alone means all on it. Repeatable."
        ),
    ] = None,
    tank_sources: flags.TankSources = True,
    as_json: outputs.JsonFlag = False,
    output: flags.Outputs = None,
) -> None:
    """Rank a valve layer's sectors by loss, or isolate a break."""
    from pyasp.network import read_network
    from pyasp.report.valves import files as valve_files
    from pyasp.report.valves import text as valve_text
    from pyasp.valves import evaluation

    model = read_network(network, tank_sources=tank_sources)
    outputs.check(output or [], valve_files.EXTENSIONS, [model.path, layer])
    result = evaluation.evaluate(model, layer, broken=broken, stuck=stuck or ())
    console.warn(result.warnings)
    text = json_text(result.to_json()) if as_json else valve_text.result_text(result)
    outputs.deliver(text, output or [], partial(valve_files.render, result))


def info(
    network: flags.Network, tank_sources: flags.TankSources = True, as_json: outputs.JsonFlag = False
) -> None:
    """Show sizes, demand, floor, fewest valves and data problems."""
    from pyasp.network import read_network
    from pyasp.report.valves.text import info_text
    from pyasp.valves.info import network_info

    found = network_info(read_network(network, tank_sources=tank_sources))
    console.warn(found.warnings)
    console.show(json_text(found.to_json()) if as_json else info_text(found))
