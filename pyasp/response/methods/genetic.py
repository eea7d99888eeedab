"""The genetic algorithms: one on the minutes, and two on the sequences."""

from pyasp.response.search.chromosomes import TwoChromosome
from pyasp.response.search.evolution import SequenceBreeder, TimeBreeder, evolve
from pyasp.response.search.state import Search


def hybrid(search: Search) -> None:
    evolve(search, TimeBreeder(search), search.first_population(), search.options.budget)


def on_sequences(search: Search, kind: type[TwoChromosome]) -> None:
    evolve(search, SequenceBreeder(search, kind), search.first_population(), search.options.budget)
