% Max(#S): the most sectors that the budget can make. Used with shared/base.lp and partition.lp.
%
% The answer replaces the formula's max_sectors, and so shrinks the main program.
%
% Input   every_name_used    asks the yes/no form: can all max_sectors be reached? Along a front one more
%                            valve adds at most one sector, so that question is enough.

#defined every_name_used/0.

used(Name) :- in(link(_), Name).

:- every_name_used, sector(Name), not used(Name).

#minimize { 1, Name : sector(Name), not used(Name) }.
