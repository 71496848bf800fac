import math
from pathlib import Path

import pytest

from pflow.cli import main
from pflow.cli._console import for_the_shell
from pflow.errors import InputError, option
from tests.io.samples import TNTP, TRIPS

ROUTES = "flow routes.csv --source s --target t"


@pytest.mark.parametrize("p", [1.5, math.pi, 3000])
def test_flow(pflow, p):
    run = pflow(f"{ROUTES} -p {p!r} --value 2 --tol 1e-12")
    direct = 2 / (1 + 2 ** (-1 / (p - 1)))
    assert run.code == 0
    assert [row[:2] for row in run.rows] == [
        ["source", "target"],
        ["s", "t"],
        ["s", "m"],
        ["m", "t"],
    ]
    assert run.numbers == pytest.approx([direct, 2 - direct, 2 - direct], abs=1e-5)
    assert "3 nodes, 3 edges, unweighted" in run.err
    assert "gap" in run.err


def test_json_has_the_numbers_the_graph_and_the_arrays(pflow):
    answer = pflow(f"{ROUTES} -p 2 --json").json
    assert answer["nodes"] == ["s", "t", "m"]
    assert answer["edges"] == [["s", "t"], ["s", "m"], ["m", "t"]]
    assert answer["flow"] == pytest.approx([2 / 3, 1 / 3, 1 / 3])
    assert answer["potentials"] == pytest.approx([-1 / 3, 1 / 3, 0])
    assert (answer["norm"], answer["converged"]) == (pytest.approx(math.sqrt(2 / 3)), True)


@pytest.mark.parametrize(
    ("flags", "norm"),
    [
        ("--weight lanes", math.sqrt(1 + 1 / 3)),
        ("--capacity LANES", math.sqrt(1 + 1 / 9)),
        ("--length 4", math.sqrt(4 + 16)),
        ("--resistance Miles", math.sqrt(6)),
        ("--unweighted", math.sqrt(2)),
    ],
)
def test_what_a_column_means(pflow, flags, norm):
    assert pflow(f"flow path.csv -p 2 --source 1 --target 3 --json {flags}").json[
        "norm"
    ] == pytest.approx(norm)


def test_columns_that_go_unused_are_mentioned(pflow):
    assert "'lanes', 'miles'" in pflow("flow path.csv -p 2 --source 1 --target 3").err


def test_a_faulty_column_matters_only_if_it_is_used(pflow):
    command = "flow g.txt -p 2 --source a --target c"
    assert "line 2" in pflow(command, g_txt="a b 1\nb c n/a\n").err
    assert pflow(command, "--unweighted").numbers == [1, 1]


def test_names_that_look_like_numbers(pflow):
    run = pflow("flow g.txt -p 2 --demand d.csv", g_txt="01 1\n1 2\n", d_csv="1,-1\n2,1\n")
    assert run.numbers == [0, 1]
    assert pflow("flow g.txt -p 2 --source 01 --target 1").numbers == [1, 0]


def test_rounded_demands(pflow):
    third = repr(1 / 3)
    demand = f"0,-1\n1,{third}\n2,{third}\n3,{third}\n"
    run = pflow("flow g.txt -p 4 --demand d.csv", g_txt="0 1\n1 2\n2 3\n", d_csv=demand)
    assert run.numbers == pytest.approx([1, 2 / 3, 1 / 3])


def test_the_maximum_flow(pflow):
    run = pflow(
        "flow g.tntp -p inf --capacity 3 --source 1 --target 3 --value 2 --json", g_tntp=TNTP
    )
    assert (run.json["p"], run.json["maximum_flow"]) == ("inf", pytest.approx(14))
    assert run.json["bottleneck"] == [[1, 2], [1, 3]]
    assert "maximum flow 14," in run.err


def test_dimacs_files_bring_their_own_demand(pflow):
    run = pflow("flow g.max -p 2 --value 3", g_max="p max 3 2\nn 3 s\nn 1 t\na 3 2 4\na 2 1 5\n")
    assert run.numbers == pytest.approx([3, 3])
    assert "not limits" in run.err
    run = pflow("flow g.min -p 2 --length cost", g_min="p min 2 1\nn 1 6\nn 2 -6\na 1 2 1 4 9\n")
    assert run.numbers == pytest.approx([6])
    assert "capacities and lower bounds are not used" in run.err
    assert "--directed and --upper capacity and --lower lower" in run.err


def test_zones_without_demand_are_closed(pflow):
    command = "flow g.tntp -p 2 --capacity capacity --source 1 --target 3 --json"
    run = pflow(command, g_tntp=TNTP.replace("THRU NODE> 1", "THRU NODE> 3"))
    assert (run.json["flow"], run.json["attribute"]) == ([0, 0, 1], "capacity")
    assert "1 have no demand and are closed" in run.err


def test_one_origin_of_a_trip_table(pflow):
    command = "flow g.tntp -p 2 --unweighted --demand t.tntp --json"
    assert "choose with --origin" in pflow(command, g_tntp=TNTP, t_tntp=TRIPS).err
    assert pflow(command, "--origin", 1).json["demand"] == [-3.5, 1.5, 2, 0]


def test_voltages(pflow):
    run = pflow("voltages path.csv -p 2 --source 1 --target 3 --weight lanes")
    assert run.rows[0] == ["node", "value"]
    assert run.numbers == pytest.approx([-7 / 12, 2 / 12, 5 / 12])


@pytest.mark.parametrize(("p", "middle"), [("4", 1 / (1 + 3 ** (-1 / 3))), ("2 --xtol none", 0.75)])
def test_interpolate(pflow, p, middle):
    run = pflow(f"interpolate path.csv v.csv --weight lanes -p {p}", v_csv="1,0\n2,\n3,1\n")
    assert run.numbers == pytest.approx([0, middle, 1], abs=1e-6)


def test_the_lipschitz_extension(pflow):
    run = pflow("interpolate path.csv v.csv --length miles -p inf", v_csv="1,0\n3,1\n")
    assert run.numbers == pytest.approx([0, 1 / 3, 1])


def test_nodes_that_no_label_reaches_are_empty(pflow):
    run = pflow("interpolate apart.txt v.csv -p 3", v_csv="a,0\nb,1\n")
    assert (run.code, run.rows[3:]) == (0, [["c", ""], ["d", ""]])
    assert "warning: no label reaches" in run.err
    assert pflow("interpolate apart.txt v.csv -p 3 --json").json["values"] == [0, 1, None, None]
    assert pflow("classify apart.txt v.csv --json").json["labels"] == [0, 1, None, None]


@pytest.mark.parametrize(
    "flags",
    ["", "-p 3 --model laplace", "--model poisson --class-priors =x=1,y=1", "-p 3 --jobs 2"],
)
def test_classify(pflow, flags):
    barbell = "a b\nb c\na c\nc d\nd e\ne f\nd f\n"
    run = pflow(f"classify g.txt l.csv {flags}", g_txt=barbell, l_csv="node,label\na,=x\nb,\nf,y\n")
    assert [label for _, label in run.rows] == ["label"] + ["'=x"] * 3 + ["y"] * 3
    assert "model " in run.err


def test_regress(pflow):
    table = "x,Y\n0,1\n1,3\n2,5\n3,7\n4,100\n5,11\n"
    run = pflow("regress t.csv --response y -p 1", t_csv=table)
    assert [row[0] for row in run.rows] == ["term", "intercept", "x"]
    assert run.numbers == pytest.approx([1, 2], abs=1e-5)
    answer = pflow("regress t.csv --response y -p 2 --no-intercept --json").json
    assert (answer["terms"], answer["x"]) == (["x"], pytest.approx([489 / 55]))


def test_info(pflow):
    graph = "from,to,length,kind\na,b,2,x\nb,a,2,x\nb,b,0,y\nc,d,7,y\n"
    facts = pflow("info g.csv --json", g_csv=graph).json
    assert [facts[name] for name in ("nodes", "edges", "loops", "components")] == [4, 2, 1, 2]
    assert (facts["repeats_merged"], facts["meaning"]) == (1, "length")
    assert "column 3    length: 0 to 7, 1 zero\n" in pflow("info g.csv").out
    assert "6: 3 opposite pairs merged" in pflow("info g.tntp", g_tntp=TNTP).out


def test_a_missed_tolerance_still_writes_the_answer(pflow):
    run = pflow(f"{ROUTES} -p 8 --max-solves 1 -o out.csv")
    assert run.code == 3
    assert "--max-solves" in run.err
    assert len(Path("out.csv").read_text().splitlines()) == 4


@pytest.mark.parametrize(
    ("command", "code", "words"),
    [
        ("flow apart.txt -p 2 --source a --target d", 4, "component"),
        ("flow routes.csv -p 2", 2, "--source and --target, or --demand"),
        ("flow routes.csv -p 2 --source s", 2, "both --source and --target"),
        ("flow routes.csv -p 2 --source s --target T", 2, "is it 't'"),
        ("flow missing.csv -p 2 --source s --target t", 2, "cannot read missing.csv"),
        ("flow g.tntp -p 2 --source 1 --target 2", 2, "--capacity capacity, or none with --unw"),
        ("flow g.txt -p 2 --source a --target b", 2, "edge ('a', 'b') is -1"),
        ("flow g.tntp -p 2 --unweighted --demand t.tntp --origin 9", 2, "no origin '9'"),
        ("flow - -p 2 --demand -", 2, "only one file"),
        (ROUTES, 2, "required: -p"),
        (f"{ROUTES} -p 0.5", 2, "from 1 to inf"),
        (f"{ROUTES} -p nan", 2, "from 1 to inf"),
        (f"{ROUTES} -p 2 --value nan", 2, "finite"),
        (f"{ROUTES} -p 2 --tol 0", 2, "tol"),
        (f"{ROUTES} -p 2 --weight 1", 2, "'source' holds no numbers"),
        (f"{ROUTES} -p 2 --weight lanes", 2, "no column 'lanes'"),
        (f"{ROUTES} -p 2 --weight 3 --unweighted", 2, "not allowed with"),
        (f"{ROUTES} -p 2 --demand d.csv", 2, "not both"),
        (f"{ROUTES} -p 2 --encoding none", 2, "no text encoding"),
        (f"{ROUTES} -p 2 --plot out.doc", 2, ".png"),
        (f"{ROUTES} -p inf --method mwu", 2, "mwu"),
        ("voltages routes.csv -p 2 --source s --target s", 2, "zero"),
        ("classify routes.csv g.txt", 2, "--column"),
        ("classify routes.csv apart.txt", 2, "--data-header"),
        ("regress path.csv --response y -p 2", 2, "no column 'y'"),
    ],
)
def test_an_error_is_one_line_and_leaves_the_output_alone(pflow, command, code, words):
    run = pflow(command, "-o", "out.csv", g_tntp=TNTP, t_tntp=TRIPS, g_txt="a b -1", out_csv="old")
    assert (run.code, run.out) == (code, "")
    [line] = run.err.splitlines()
    assert line.startswith("pflow: error: ")
    assert words in line
    assert Path("out.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("python", "shell"),
    [
        ("give " + option("header", False), "give --no-header"),
        (option("length") + " or " + option("weight", None), "--length or --unweighted"),
        (option("data_decimal", ",") + " " + option("xtol", None), "--data-decimal , --xtol none"),
        (option("capacity", "a; $b") + " " + option("p", 2), "--capacity 'a; $b' -p 2"),
        (option("ends", ("a", "b")) + " " + option("column", "-x"), "--ends a,b --column=-x"),
        (option("delimiter", "\t") + " " + option("n_jobs"), "--delimiter tab --jobs"),
        ("node weight=None in a tol=1.csv", "node weight=None in a tol=1.csv"),
    ],
)
def test_advice_is_given_in_flags(python, shell):
    assert for_the_shell(python) == for_the_shell(InputError(python)) == shell


@pytest.mark.parametrize(
    "command", ["", "flow", "voltages", "interpolate", "classify", "regress", "info"]
)
def test_each_help_has_an_example(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert f"examples:\n  pflow {command}" in capsys.readouterr().out


def test_sioux_falls(pflow, corpus):
    net = corpus / "roads/SiouxFalls_net.tntp"
    answer = pflow("flow -p inf --capacity capacity --source 1 --target 20 --json", net).json
    assert (len(answer["edges"]), round(answer["maximum_flow"])) == (38, 28362)


@pytest.mark.parametrize(("city", "end"), [("ChicagoSketch", ""), ("berlin-center", ".gz")])
def test_real_trips_and_positions(pflow, corpus, city, end):
    net, node = (corpus / f"roads/{city}_{part}.tntp{end}" for part in ("net", "node"))
    trips = corpus / f"roads/{city}_trips.tntp.gz"
    run = pflow("flow -p 4 --length length --origin 2", net, "--demand", trips, "--positions", node)
    assert run.code == 0
    assert "position" not in run.err


def test_stackloss(pflow, corpus):
    run = pflow("regress --response stackloss -p 1", corpus / "regression/stackloss.csv")
    assert run.numbers == pytest.approx([-39.689855, 0.831884, 0.573913, -0.060870], abs=1e-4)


def test_a_second_meaning_is_mentioned_once(pflow):
    run = pflow("flow g.csv -p inf --source a --target b", g_csv="from,to,weight,capacity\na,b,3,4")
    assert (run.code, run.err.count("warning"), run.err.count("--capacity capacity")) == (0, 1, 1)
