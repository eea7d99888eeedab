"""What becomes of edited `.lp` files under the methods that have the problem built in."""

import dataclasses

from pyasp.asp.editions import edited
from pyasp.valves.logic.layout import Layout
from pyasp.valves.methods.board import Board
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.contenders import SMALL


def heeding_edits(board: Board, options: ValveOptions) -> ValveOptions:
    """The options to run with. Local search, the catalogue and the MILP cannot follow an edit of the model."""
    through_reach = dataclasses.replace(options, encoding="reach")
    layout, method = Layout(through_reach), options.encoding
    if method == "auto" and layout.edits and board.problem.graph.links <= SMALL:
        board.note(f"{layout.edits[0]} is edited, so auto runs only reach, which follows the edit")
        return through_reach
    model = [layout.file("shared/base.lp"), *layout.rule_checkers]
    own = {"auto": ["catalogue.lp", *layout.objective], "catalogue": ["catalogue.lp"]}
    model += map(layout.file, own.get(str(method), []))
    if changed := edited(model):
        board.note(
            f"{changed[0]} is edited, and not all of {method} follows the edit, so its result is not called "
            "optimal; use --encoding reach, or give restrictions with --with",
            doubt=True,
        )
    return options
