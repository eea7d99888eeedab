"""The flags that say how to read a network. Every valve command has them all."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from pyasp.network.options import Count, DemandOn, MeanDemand, NetworkOptions, SourceValves

_DEFAULT = NetworkOptions()


def _repeatable(flag: str, metavar: str, text: str) -> Any:
    return Annotated[list[str] | None, Option(flag, metavar=metavar, help=f"{text} Repeatable.")]


# By field of `NetworkOptions`.
_FLAGS: dict[str, Any] = {
    "model_valves": _repeatable(
        "--model-valves",
        "WHICH",
        "These links are isolation valves: a type such as TCV, tag:TEXT or id:GLOB.",
    ),
    "source_valves": Annotated[
        SourceValves | None,
        Option(help="Whether sources have their valves already. Default: assumed with --model-valves."),
    ],
    "customers": Annotated[
        Path | None, Option(metavar="FILE", help="A table of customers, each with a node, a pipe or a point.")
    ],
    "count": Annotated[Count, Option(help="What a loss counts.")],
    "demand_on": Annotated[DemandOn, Option(help="pipes spreads each junction's demand over its pipes.")],
    "mean_demand": Annotated[
        MeanDemand, Option(help="Average demand over whole patterns, or the model's run.")
    ],
    "open": _repeatable("--open", "LINK", "This link is open, whatever the model or the layer says."),
    "closed": _repeatable("--closed", "LINK", "This link is shut."),
    "one_way": _repeatable("--one-way", "LINK", "This link passes water only from its start to its end."),
    "sources": _repeatable("--source", "NODE", "This node is a source."),
    "no_sources": _repeatable("--no-source", "NODE", "This node supplies nobody."),
    "tank_sources": Annotated[bool, Option(help="Count the tanks of an EPANET model as sources.")],
    "crs": Annotated[
        str | None, Option(metavar="CODE", help="The model's coordinate system, such as EPSG:32632.")
    ],
    "tolerance": Annotated[
        float, Option(metavar="METRES", help="How far a valve's point may be from its pipe.")
    ],
    "customer_tolerance": Annotated[float, Option(metavar="METRES", help="The same for a customer.")],
}


def with_network_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these flags in place of its parameter `reading`, which then gets them as `NetworkOptions`."""

    @functools.wraps(command)
    def wrapped(**given: Any) -> None:
        command(reading=NetworkOptions(**{name: given.pop(name) for name in _FLAGS}), **given)

    kind = inspect.Parameter.KEYWORD_ONLY
    own = inspect.signature(command).parameters.values()
    parameters = [each.replace(kind=kind) for each in own if each.name != "reading"] + [
        inspect.Parameter(name, kind, default=getattr(_DEFAULT, name) or None, annotation=hint)
        for name, hint in _FLAGS.items()
    ]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapped
