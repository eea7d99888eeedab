% Minimise the worst loss by tightening a bound.
%
% After each placement Python grounds bound(most) just below its loss and solves again, until none is left.
% Each case is compared with one number, not with every other case.
%
% Input   too_much(Set, Element)    see exclude(set)
% Uses    case(Case)  lost(Case, Element)

#defined too_much/2.

#program bound(most).

:- case(Case), #sum { Amount, Element : lost(Case, Element), demand(Element, Amount) } > most.

% Demands that do not fit clingo's integers are rounded down, so a loss can pass the bound and still be
% no better. Ruling out that set of consumers keeps the proof exact.
#program exclude(set).

:- case(Case), lost(Case, Element) : too_much(set, Element).
