% Guess a level for each element, so that shutting one level cuts off no other.
%
% An element is safe from the levels above it if a path from a source never falls on its way there, and from
% those below if one never rises. So two searches for water serve all cases, and a case loses its own demand.
% A best placement for the worst loss can be ordered like this if only links have demand and water flows both ways.
%
% Input   max_sectors(Count)

#include "shared/base.lp".

#defined policy_counts/3.
#defined risk/3.
#defined user_rules/0.

unsupported(one_way) :- one_way(_).
unsupported(demand_on_nodes) :- demand(node(_), _).
unsupported(existing_valves) :- existing(_, _).
unsupported(limits) :- policy_counts(_, _, _).
unsupported(expected) :- risk(_, _, _).
unsupported(rules) :- user_rules.

case(1..Count) :- max_sectors(Count).
element(link(Link)) :- link(Link).
element(node(Node)) :- node(Node), not source(Node).
next(Element, Next) :- supplies(Element, Next), element(Element), element(Next).

at_least(Element, 1) :- element(Element).
{ at_least(Element, Level) } :- element(Element), case(Level).
{ below(Element, Next) } :- next(Element, Next).

at(Element, Level) :- at_least(Element, Level), not at_least(Element, Level + 1).
breaks(Link, Level) :- at(link(Link), Level).
lost(Level, Element) :- at(Element, Level), demand(Element, _).

valve(Link, Node) :- below(link(Link), node(Node)).
valve(Link, Node) :- below(node(Node), link(Link)).

rising(Element) :- source(Source), supplies(node(Source), Element).
rising(Next) :- rising(Element), next(Element, Next), not below(Next, Element).
falling(Element) :- source(Source), supplies(node(Source), Element).
falling(Next) :- falling(Element), next(Element, Next), not below(Element, Next).

:- at_least(Element, Level), Level > 1, not at_least(Element, Level - 1).
:- below(Element, Next), at_least(Element, Level), not at_least(Next, Level + 1).
:- next(Element, Next), not below(Element, Next), at_least(Next, Level), not at_least(Element, Level).

:- element(Element), not rising(Element).
:- element(Element), not falling(Element).

% Only speeds up the search: no level is skipped, and each has a link.
:- breaks(_, Level), Level > 1, not breaks(_, Level - 1).
:- at(node(_), Level), not breaks(_, Level).
