"""Arguments and flags of the valve commands."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pyasp.cli.flags.groups import Fields
from pyasp.network import model
from pyasp.valves import options

Network = Annotated[
    str,
    Argument(
        metavar="NETWORK",
        help="An EPANET .inp, JSON or facts file, or a name such as town (shipped) or Net3 (wntr's).",
    ),
]
Outputs = Annotated[
    list[Path] | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write a .html, .json, .csv, .geojson, .gpkg, .png or .svg. Repeatable.",
    ),
]
Money = Annotated[
    str | None,
    Option(
        "--budget",
        metavar="MONEY|A..B",
        help="In place of --valves: a sum or a range, at the policy's prices.",
    ),
]
Objective = Annotated[
    options.Objective, Option(help="Minimise the largest loss, or the mean by pipe length.")
]
ValvesPerPipe = Annotated[
    int | None,
    Option(min=1, max=2, metavar="1|2", help="Most valves on one pipe. Default: the file's, or 2."),
]
Existing = Annotated[
    Path | None,
    Option(
        metavar="LAYER", help="Today's valves, as a table, points or a result. The budget counts new ones."
    ),
]
Forbidden = Annotated[
    Path | None, Option(metavar="LAYER", help="A CSV of links or places that take no new valve.")
]
Cycles = Annotated[options.Cycles, Option(help="The cycles on which no valve may stand alone.")]


def files_read(network: model.Network, losses: Fields, *layers: Path | None) -> list[Path | None]:
    """The inputs that no output may replace."""
    from pyasp.network.tables.gis import file_and_layer
    from pyasp.valves.posing.policy import policy_files

    tables = [
        Path(table) for table in (network.options.customers, *losses.get("attributes", ()), *layers) if table
    ]
    return [
        network.path,
        *policy_files(losses.get("policy", ())),
        *(file_and_layer(table)[0] for table in tables),
    ]
