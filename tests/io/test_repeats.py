from collections import Counter

import numpy as np
import pytest

from pflow import InputError, InputWarning, min_norm_flow
from tests.io.shapes import listed, outcome


def test_a_pair_repeated_with_the_same_numbers_is_one_edge(read):
    with pytest.warns(InputWarning, match="2 lines repeat"):
        graph = read("b a 2\nb c 1\na b 2\nb a 2.0\n")
    assert listed(graph, "weight") == [("b", "a", 2.0), ("b", "c", 1.0)]


def test_a_row_and_its_reverse_may_differ_in_their_ids(read):
    with pytest.warns(InputWarning, match="1 line repeats"):
        assert len(read("Source,Target,Id,Weight\na,b,0,2\nb,a,1,2\n").edges) == 1


def test_repeats_that_disagree_name_both_lines(read):
    with pytest.raises(InputError, match=r"line 2 and line 5.*keep\|sum\|mean\|min\|max\|first"):
        read("# roads\na b 2\nb c 1\n\nb a 3\n")


@pytest.mark.parametrize(
    ("rule", "weights"),
    [
        ("keep", [2, 1, 7, 0]),
        ("sum", [9, 1]),
        ("mean", [3, 1]),
        ("min", [0, 1]),
        ("max", [7, 1]),
        ("first", [2, 1]),
    ],
)
def test_each_rule(read, rule, weights):
    graph = read("a b 2\nb c 1\nb a 7\na b 0\n", duplicates=rule)
    assert graph.attributes["weight"].tolist() == weights
    assert graph.edges[:2] == [("a", "b"), ("b", "c")]


def test_sum_counts_the_repeats_of_an_unweighted_list(read):
    assert listed(read("a b\nb a\nb c\n", duplicates="sum"), "weight") == [
        ("a", "b", 2),
        ("b", "c", 1),
    ]


def test_an_unknown_rule_is_refused(read):
    with pytest.raises(InputError, match="duplicates must be one of"):
        read("a b\n", duplicates="last")


def test_gephi_rows_of_the_directed_type_are_arcs(read):
    rows = "a,b,Directed,2\nb,a,Directed,2\nb,c,Directed,1\nc,b,Directed,5\nc,d,Undirected,1\n"
    with pytest.warns(InputWarning, match="direction is ignored: 2 arcs"):
        assert len(read("Source,Target,Type,Weight\n" + rows).edges) == 4


@pytest.mark.parametrize("seed", range(20))
def test_opposite_arcs_pair_off_one_to_one(read, seed):
    arcs = list(map(tuple, np.random.default_rng(seed).integers(1, 4, size=(25, 3)).tolist()))
    text = "p sp 3 25\n" + "".join("a {} {} {}\n".format(*arc) for arc in arcs)
    waiting, expected = Counter(), []
    for tail, head, length in arcs:
        if tail != head and waiting[head, tail, length]:
            waiting[head, tail, length] -= 1
        else:
            waiting[tail, head, length] += tail != head
            expected.append((tail, head, length))
    graph, [warning] = outcome(lambda: read(text))
    assert listed(graph, "length") == expected
    assert f"direction is ignored: {waiting.total()} arc" in str(warning.message)
    assert listed(outcome(lambda: read(text, duplicates="keep"))[0], "length") == arcs


@pytest.mark.parametrize(
    ("title", "ids"),
    [("id", "12"), ("UID", "AB"), ("name", "xy"), ("line_id", "12"), ("Leitung", ["L1", "L2"])],
)
def test_an_id_tells_twin_lines_apart(read, title, ids):
    graph = read(f"{title},from,to,capacity\n{ids[0]},a,b,5\n{ids[1]},a,b,5\n")
    assert listed(graph, "capacity") == [("a", "b", 5), ("a", "b", 5)]
    assert min_norm_flow(graph, source="a", target="b", p=np.inf).norm == pytest.approx(1 / 10)


@pytest.mark.parametrize(
    "text",
    [
        ",from,to\nnorth,a,b\nsouth,a,b\n",
        ",from_bus,to_bus\n0,a,b\n1,a,b\n",
        "Line,bus0,bus1\n1,a,b\n2,a,b\n",
    ],
)
def test_an_index_may_tell_twin_lines_apart(read, text):
    assert read(text).edges == [("a", "b"), ("a", "b")]


def test_rows_with_ids_may_differ_and_only_an_equal_reverse_merges(read):
    with pytest.warns(InputWarning, match="1 line repeats an earlier line in reverse"):
        graph = read("link_id,from,to,capacity\n1,a,b,5\n2,a,b,7\n3,b,a,7\n4,b,a,9\n")
    assert listed(graph, "capacity") == [("a", "b", 5), ("a", "b", 7), ("b", "a", 9)]


@pytest.mark.parametrize(
    "text",
    [
        "route_id,from,to\nR1,a,b\nR2,a,b\nR1,b,c\n",
        ",from,to\n0,a,b\n1,a,b\n2,b,c\n",
        "from,to,day\na,b,2024-01-01\na,b,2024-01-02\nb,c,2024-01-03\n",
    ],
)
def test_routes_row_numbers_and_dates_are_no_ids(read, text):
    with pytest.warns(InputWarning, match="1 line repeats"):
        assert read(text).edges == [("a", "b"), ("b", "c")]


def test_the_streets_of_osmnx(read):
    rows = "1,2,0,70,0.3,10\n1,2,1,71,0.5,12\n2,1,0,71,0.5,192\n2,1,1,70,0.30000000000000004,190\n"
    with pytest.warns(InputWarning, match="2 lines repeat"):
        graph = read("u,v,key,osmid,length,bearing\n" + rows)
    assert listed(graph, "length") == [(1, 2, 0.3), (1, 2, 0.5)]


def test_opposite_arcs_may_differ_by_rounding(read):
    graph = read("p sp 2 4\na 1 2 0.3\na 1 2 7\na 2 1 7.000000000000001\na 2 1 0.30000000000000004")
    assert listed(graph, "length") == [(1, 2, 0.3), (1, 2, 7)]
    with pytest.warns(InputWarning, match="1 line repeats"):
        assert listed(read("a b 0.3\nb a 0.30000000000000004\n"), "weight") == [("a", "b", 0.3)]


@pytest.mark.parametrize("numbers", [(0.3, 0.3000001), (1500000000, 1500000001), (0, 1e-300)])
def test_a_real_difference_is_not_rounding(read, numbers):
    with pytest.raises(InputError, match=r"both join.*directed=True"):
        read("a b {}\nb a {}\n".format(*numbers))


def test_directed_rows_are_arcs_with_their_numbers(read):
    text = "From,To,Cost,Lower,Upper,p\na,b,-2,-inf,Inf,2\nb,a,-2,-inf,Inf,2\nb,c,1,0,,1.5\n"
    graph = read(text, directed=True)
    assert graph.directed
    assert listed(graph, "cost", "lower", "upper", "p") == [
        ("a", "b", -2, -np.inf, np.inf, 2),
        ("b", "a", -2, -np.inf, np.inf, 2),
        ("b", "c", 1, 0, None, 1.5),
    ]


def test_directed_repeats_go_by_the_ordered_pair(read):
    text = "a b 1\nb a 2\na b 4\n"
    with pytest.warns(InputWarning, match="1 line repeats an earlier arc"):
        assert len(read(text, directed=True).edges) == 3
    summed = read(text, directed=True, duplicates="sum")
    assert listed(summed, "weight") == [("a", "b", 5), ("b", "a", 2)]
