"""The simple methods that the others are measured against."""

from pyasp.response.planning.planner import Planner
from pyasp.response.search.moves import plain_move, relocations
from pyasp.response.search.state import Search


def fastest(search: Search, objective: str) -> None:
    search.evaluate(search.plan([(Planner.fastest, objective)]))


def blind_random(search: Search) -> None:
    search.evaluate(search.first_population())
    while True:
        search.evaluate(search.at_random(search.options.population))


def local_search(search: Search) -> None:
    """Take the first relocation of a device that improves. From a local minimum, start again at random."""
    current = search.first_population()[0]
    while True:
        search.evaluate([current])
        neighbours = list(relocations(search.crews, current))
        search.rng.shuffle(neighbours)
        for neighbour in neighbours:
            (neighbour,) = search.admit([neighbour])
            search.evaluate([neighbour])
            if search.harm(neighbour) < search.harm(current):
                current = neighbour
                break
        else:
            (current,) = search.at_random(1)


def hill_climbing(search: Search) -> None:
    """Make one random change to the routes or the pauses, and keep it unless it is worse."""
    current = search.first_population()[0]
    search.evaluate([current])
    while True:
        (neighbour,) = search.admit([plain_move(search.crews, current, search.rng)])
        search.evaluate([neighbour])
        if search.harm(neighbour) <= search.harm(current):
            current = neighbour
