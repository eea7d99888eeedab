% At most the budget, not exactly: a further valve may find nothing useful to do.
%
% Input   budget(Valves)
% Uses    new(Link, Node)

#defined budget/1.

:- budget(Valves), #count { Link, Node : new(Link, Node) } > Valves.
