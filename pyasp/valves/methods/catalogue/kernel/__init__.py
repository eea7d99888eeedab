"""Branch and bound over the connected sets of parts: the compiled inner loop of pricing and listing.

A set grows from a root, which is its first part. Each neighbour in turn is taken in or left out. A branch
ends when its loss passes the bound (a loss never falls as the set grows) or when no set in it can have a
reduced cost below the threshold.

A link with demand that a border crosses can go to either side. Branching on that would double the search at
every valve, so such links (`spans`) ride on the arcs, and are only decided once the set is finished.
"""
