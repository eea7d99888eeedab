import clingo

from pyasp.asp.terms import Term, as_symbols, values


def test_symbols_keep_their_meaning():
    odd = 'a"),(\\n\n é,'
    symbols = [
        clingo.Function("p", [clingo.String(odd), clingo.parse_term("f(-3,(a,),(),-g(1),#sup)")]),
        clingo.Number(7),
    ]
    inner = (-3, Term("", (Term("a"),)), Term(""), Term("-g", (1,)), Term("#sup"))
    assert values(symbols) == [Term("p", (odd, Term("f", inner))), 7]
    assert values(symbols[1:]) == [7]
    assert values([]) == list(as_symbols([])) == []
    assert list(as_symbols([Term("p", (odd, -1))])) == [
        clingo.Function("p", [clingo.String(odd), clingo.Number(-1)])
    ]
