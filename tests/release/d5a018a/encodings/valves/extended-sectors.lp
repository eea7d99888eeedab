% Guess the valves to shut for each link, and compare groups of links that go dry together.
%
% An extended sector is a sector with all that lies behind it, so extended sectors overlap. There are
% fewer of them than links, hence fewer cases than in pipe-isolation, at the price of guessing their names.
%
% Input   max_sectors(Count)

#include "shared/base.lp".
#include "shared/closing.lp".

case(1..Count) :- max_sectors(Count).

{ breaks(Link, Name) : case(Name) } = 1 :- link(Link).

% Whatever a link's repair cuts off belongs to that link's extended sector.
lost(Name, Element) :- breaks(Link, Name), cut_off(Link, Element).
