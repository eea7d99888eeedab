"""What becomes of edited `.lp` files under the methods that have the problem built in."""

import dataclasses

from pyasp.asp.editions import edited
from pyasp.files import encoding_path
from pyasp.valves.logic.layout import Layout
from pyasp.valves.methods.board import Board
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.auto import SMALL


def heeding_edits(board: Board, options: ValveOptions) -> ValveOptions:
    """The options to run with. Local search, the catalogue and the MILP cannot follow an edit of the model."""
    through_reach = dataclasses.replace(options, encoding="reach")
    layout, method = Layout(through_reach), options.encoding
    if method == "auto" and layout.edits and board.problem.graph.links <= SMALL:
        board.note(f"{layout.edits[0]} is edited, so auto runs only reach, which follows the edit")
        return through_reach
    if ignored := edited([encoding_path("valves/shared/base.lp"), *map(layout.file, layout.objective)]):
        board.note(
            f"{ignored[0]} is edited, but {method} does not follow the edit, so its result is not called optimal; "
            "use --encoding reach, or give restrictions with --with",
            doubt=True,
        )
    trusted = {"catalogue.lp": method == "auto", "rules/check.lp": bool(board.problem.rules)}
    if not ignored and (others := edited(layout.file(name) for name, used in trusted.items() if used)):
        board.note(f"{others[0]} is edited, so the result of {method} is not called optimal", doubt=True)
    return options
