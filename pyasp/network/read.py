"""One entry for every kind of network. Each reader's libraries load only when its format is met."""

import os
from dataclasses import replace
from pathlib import Path

from pyasp.network.checks import checked
from pyasp.network.decoding import decode
from pyasp.network.inp import Inp, inp_of_model, inp_of_wntr_json
from pyasp.network.jsonfile import network_of_json
from pyasp.network.locate import format_of, is_wntr_json, locate
from pyasp.network.model import Network, NetworkSource
from pyasp.network.text import parse_json


def read_network(source: NetworkSource, *, tank_sources: bool = True) -> Network:
    """Read and check a network: a path, a shipped or wntr library name, a `Network` or a wntr model.

    With `tank_sources=False` the tanks of an EPANET model supply nobody. Bad input raises `InputError`.
    """
    loaded = load(source)
    if isinstance(loaded, Network):
        return checked(loaded)
    from pyasp.network.hydraulic import network_of_inp

    return network_of_inp(loaded, tank_sources=tank_sources)


def load(source: NetworkSource) -> Network | Inp:
    """What a source holds, not checked yet: a bare network, or a hydraulic model as EPANET's text."""
    if isinstance(source, Network):
        return source
    if isinstance(source, str | os.PathLike):
        return _load_file(locate(source))
    return inp_of_model(source)


def _load_file(path: Path) -> Network | Inp:
    decoded = decode(path)
    loaded: Network | Inp
    match format_of(decoded.text, path):
        case "inp":
            loaded = Inp(path.stem, decoded.text, path, decoded.codec)
        case "json":
            document = parse_json(decoded.text, path)
            loaded = (inp_of_wntr_json if is_wntr_json(document) else network_of_json)(document, path)
        case "facts":
            from pyasp.network.facts import network_of_facts

            loaded = network_of_facts(decoded.text, path)
    if decoded.guessed and not _ids_are_ascii(loaded):
        return replace(loaded, warnings=(*loaded.warnings, decoded.doubt))
    return loaded


def _ids_are_ascii(loaded: Network | Inp) -> bool:
    if isinstance(loaded, Inp):
        return all(line.items[0].isascii() for line in loaded.lines() if line.defines_id)
    return all(str(each.id).isascii() for parts in (loaded.nodes, loaded.links) for each in parts)
