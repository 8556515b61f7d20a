"""Lists of edges as people and programs save them: the same chain, or an error with its cause."""

import re
import warnings

import networkx as nx
import numpy as np
import pytest
from sympy import Rational

import symqueue as sq

HEADER, ROWS = "from,to,rate\n", "a,b,1.5\nb,c,2\nc,a,3\n"
RATES = (Rational(3, 2), 2, 3)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (path := tmp_path / "edges.csv").write_text(content, encoding="utf-8")
        return path

    return save


def edges_of(path):
    chain = sq.load(path).model
    states, generator = chain.state_order, chain.generator
    return {
        (source, target): rate
        for source, row in zip(states, generator, strict=True)
        for target, rate in zip(states, row, strict=True)
        if rate != 0 and source != target
    }


def cycle(a, b, c):
    return dict(zip([(a, b), (b, c), (c, a)], RATES, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "source,target,rate\n" + ROWS,
        "From state,To state,Rate (1/h)\n" + ROWS,
        "fromState,to_state,transition_rate\n" + ROWS,
        "EndNodes_1,EndNodes_2,Weight\n" + ROWS,
        "Var1,Var2,Var3\n" + ROWS,
        "rate,to,from\n1.5,b,a\n2,c,b\n3,a,c\n",
        "# rate,to,from\n1.5,b,a\n2,c,b\n3,a,c\n",
        'from,to,rate,Remarks\na,b,1.5,"fails, 2 a day"\nb,c,2\nc,a,3,\n',
        "from,to,weight,rate\na,b,1,1.5\nb,c,1,2\nc,a,1,3\n",
        ",source,target,weight\n0,a,b,1.5\n1,b,c,2.0\n2,c,a,3.0\n",
        "0,1,2\n" + ROWS,
        ",,0\na,a,-1.5\na,c,0.0\n" + ROWS,
        "level_0,level_1,0\na,a,-1.5\n" + ROWS,
        "to,from,0\na,a,-1.5\nb,a,1.5\nc,b,2\na,c,3\n",
        "index,variable,value\na,a,-1.5\n" + ROWS,
        '"","Var1","Var2","Freq"\n"1","a","b",1.5\n"2","b","c",2\n"3","c","a",3\n',
        "Zielzustand;Ausgangszustand;Intensität\nb;a;1,5\nc;b;2\na;c;3\n",
        ",0,1,2\n0,a,b,1.5\n1,b,c,2.0\n2,c,a,3.0\n",
        '"","from","to","rate"\n"1","a","b",1.5\n"2","b","c",2\n"3","c","a",3\n',
        '"from","to","rate"\n"1","a","b",1.5\n"2","b","c",2\n"3","c","a",3\n',
        '"from" "to" "rate"\n"1" "a" "b" 1.5\n"2" "b" "c" 2\n"3" "c" "a" 3\n',
        "Raten, 2024;;\n;;\nVon;Nach;Rate\n;;1/h\na;b;1,5\nb;c;2\nc;a;3\nSumme;;6,5\n",
        "Source,Target,Type,Id,Label,timeset,Weight\n"
        "a,b,Directed,0,,,1.5\nb,c,Directed,1,,,2\nc,a,Directed,2,,,3\n",
        "Rates from one state to another\nfrom to rate\n" + ROWS.replace(",", "  "),
        HEADER + ROWS + "Total,,6.5\nSource: the log, 2024\n",
        HEADER + "a,b,1.5\n" + HEADER + "b,c,2\nc,a,3\n",
        "a,b,1.5\nb,c,2\nc,a,3\n" + HEADER,
        "a,b,1\na,b,1/2\nb,c,2\nc,a,3\n",
        "0,a,b,1.5\n1,b,c,2\n2,c,a,3\n",
        "i,j,x\na,a,-1.5\n" + ROWS + "b,b,-2\nc,c,-3\n",
        "a,a,-1.5\n" + ROWS + "b,b,-2\nc,c,-3\n",
        ROWS,
    ],
)
def test_saved_forms(saved, content):
    assert edges_of(saved(content)) == cycle("a", "b", "c")


@pytest.mark.parametrize("states", ["abc", (0, 1, 2), ((0, 0), (0, 1), (1, 1))])
@pytest.mark.parametrize("delimiter", [" ", ","])
@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_weighted_edgelist])
def test_what_networkx_writes(tmp_path, states, delimiter, write):
    graph = nx.DiGraph((*ends, {"weight": float(x)}) for ends, x in cycle(*states).items())
    write(graph, path := tmp_path / "chain.edgelist", delimiter=delimiter)
    assert edges_of(path) == cycle(*states)


@pytest.mark.parametrize("options", [{}, {"delimiter": ",", "header": "from,to,rate"}])
def test_what_numpy_writes(tmp_path, options):
    np.savetxt(path := tmp_path / "q.csv", [[0, 10, 1.5], [10, 2, 2], [2, 0, 3]], **options)
    assert edges_of(path) == cycle(0, 10, 2)


def test_the_numbers_of_a_data_frames_columns_are_no_edge(saved):
    assert edges_of(saved("0,1,2\n0.0,1.0,1.5\n1.0,2.0,2.0\n2.0,0.0,3.0\n")) == cycle(0, 1, 2)
    assert edges_of(saved("0 1 2\n1 2 3\n2 0 1.5\n")) == cycle(2, 0, 1)


def test_an_undirected_edge_goes_both_ways(saved):
    found = edges_of(saved("Source,Target,Type,Weight\na,b,Undirected,2\n"))
    assert found == {("a", "b"): 2, ("b", "a"): 2}


@pytest.mark.parametrize("name", ["sum", "Total", "rate", "to"])
def test_a_state_may_have_the_name_of_a_total_or_a_column(saved, name):
    assert edges_of(saved(HEADER + ROWS.replace("c", name))) == cycle("a", "b", name)
    assert (name, "a") in edges_of(saved(f"{HEADER}a,b,1\nb,a,2\n{name},a,3\n"))


def test_states_called_source_and_target_make_no_header(saved):
    path = saved("source,target,rate\ntarget,source,mu\n")
    assert len(edges_of(path)) == 2
    path = saved(",source,target\nsource,-1,1\ntarget,2,-2\n")
    assert edges_of(path) == {("source", "target"): 1, ("target", "source"): 2}


def test_a_model_file_may_name_its_edges(saved):
    path = saved(HEADER + ROWS).with_name("model.toml")
    path.write_text('[model]\nkind = "chain"\nedges = "edges.csv"\n')
    assert edges_of(path) == cycle("a", "b", "c")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "a,b,about 0.5\nb,a,1\n", 'line 2, column 3: .* the word "about"'),
        (HEADER + "a,b,2 per hour\nb,a,1\n", 'the word "per"'),
        (HEADER + "a,b,=C3*2\nb,a,1\n", "spreadsheet's formula"),
        (HEADER + "a,b,1\nb,a,\n", "line 3, column 3: the rate is missing"),
        (HEADER + "a,b,1\nb,a,2\nc,d,\n", "line 4, column 3: the rate is missing"),
        (HEADER + "a,b,1\n,c,2\nc,a,1\n", "line 3, column 1: a label is missing"),
        (HEADER + "1,2,1,5\n2,1,2,5\n", "line 2: this row has 4 cells"),
        (HEADER + "a,b,1\nb;a;2\n", "line 3"),
        (HEADER + ROWS + "a,a,-2\n", "line 5, column 3: .* sums to -1/2"),
        (HEADER + ROWS + ",,4\n", "line 5, column 1: a label is missing"),
        (HEADER, "no edge"),
        ("0,1,2\n0,1,1.5\n1,2,2.0\n2,0,3.0\n", "line 1: 0,1,2 may be an edge"),
        ("from,to,1/rate\na,b,1\nb,a,2\n", "called rate or weight"),
        ("from,to,rate,unit\na,b,1,1/h\nb,a,2,1/day\n", "line 3, column 4: the units"),
        ("from,to,probability\na,b,1\nb,a,1\n", "called rate or weight"),
        ("from,to,old rate,new rate\na,b,1,2\nb,a,1,2\n", "say the same"),
        ("do,od,tempo\n" + ROWS + "a,c,1\n", "header from,to,rate"),
    ],
)
def test_refused_lists(saved, content, message):
    with pytest.raises(sq.SymqueueError, match=message):
        sq.load(saved(content))


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("up,down,1\ndwn,up,2\n", "nothing leads to the state dwn; is it the same as down"),
        ("up,dwn,1\ndown,up,2\n", "nothing leads to the state down; is it the same as dwn"),
        ("up,down,1\ndown,up,2\ndown,UP,3\n", "UP is named only once.*the same as up"),
    ],
)
def test_a_misspelt_state_is_named(saved, rows, note):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        sq.derive(saved(HEADER + rows), "pi(up)")
    assert [each for each in notes if re.search(note, str(each.message))]


@pytest.mark.filterwarnings("error")
def test_a_start_and_an_end_that_are_meant_get_no_note():
    edges = [["new", "old", 1], ["old", "dead", 2]]
    assert sq.Chain(edges=edges, initial="new").pi("dead") == 1
    assert sq.Chain(edges=edges, states=["new", "old", "dead"]).pi("dead") == 1
