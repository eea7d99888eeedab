"""`asphydro evaluate` and `asphydro info`: the commands that search for nothing."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pyasp.cli import console, outputs
from pyasp.cli.flags import valves as flags
from pyasp.cli.flags.network import with_network_flags
from pyasp.errors import InputError
from pyasp.network.options import NetworkOptions
from pyasp.report.text import json_text

_Layer = Annotated[
    Path | None,
    Argument(metavar="LAYER", help="Today's valves: a CSV, GeoJSON, GeoPackage, shapefile or result."),
]


@with_network_flags
def evaluate(
    network: flags.Network,
    reading: NetworkOptions,
    layer: _Layer = None,
    broken: Annotated[
        list[str] | None,
        Option("--break", metavar="LINK", help="Say which valves to shut, and who goes dry. Repeatable."),
    ] = None,
    stuck: Annotated[
        list[str] | None,
        Option(
            metavar="VALVE",
            help="A valve that will not close: its id, LINK:NODE, or LINK for all on it. Repeatable.",
        ),
    ] = None,
    as_json: outputs.JsonFlag = False,
    output: flags.Outputs = None,
) -> None:
    """Rank a valve layer's sectors by loss, or isolate a break."""
    from pyasp.network import read_network
    from pyasp.report.valves import files as valve_files
    from pyasp.report.valves import text as valve_text
    from pyasp.valves import evaluation

    model = read_network(network, reading)
    if layer is None and not any(link.isolates for link in (*model.links, *model.omitted_links)):
        console.warn(model.warnings)
        raise InputError(f"{model.where}: no valves to evaluate; give a LAYER, or --model-valves")
    outputs.check(output or [], valve_files.EXTENSIONS, flags.files_read(model, layer))
    result = evaluation.evaluate(model, layer or (), broken=broken, stuck=stuck or ())
    console.warn(result.warnings)
    text = json_text(result.to_json()) if as_json else valve_text.result_text(result)
    outputs.deliver(text, output or [], partial(valve_files.render, result))


@with_network_flags
def info(
    network: flags.Network, reading: NetworkOptions, layer: _Layer = None, as_json: outputs.JsonFlag = False
) -> None:
    """Show sizes, demand, floor, and how the model is read."""
    from pyasp.network import read_network
    from pyasp.report.valves.text import info_text
    from pyasp.valves.info import network_info

    found = network_info(read_network(network, reading), layer or ())
    console.warn(found.warnings)
    console.show(json_text(found.to_json()) if as_json else info_text(found))
