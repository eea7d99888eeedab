"""All that speaks to clingo: predicates, facts, programs and the user's rules."""
