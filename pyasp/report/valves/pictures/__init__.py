"""PNG and SVG: the map of a layer, or the front of valves against loss."""

from pyasp.report.figures import figure_style, image_bytes
from pyasp.report.valves.pictures.front import front_picture
from pyasp.report.valves.pictures.layer import layer_picture
from pyasp.valves.result import Evaluation, Front


def picture(result: Evaluation | Front, extension: str) -> bytes:
    with figure_style():
        return image_bytes(
            front_picture(result) if isinstance(result, Front) else layer_picture(result), extension
        )
