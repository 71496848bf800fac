"""The path through pyarrow gives just what the plain path gives: graphs, warnings and errors."""

import random

import pytest

from pflow.io import read_graph
from pflow.io._tables import tables
from pflow.io._tables.layout import Layout
from pflow.io._text import unpack
from tests.io.shapes import contents, outcome

NAMES = {
    "integers": lambda rng: str(rng.randrange(300)),
    "sparse integers": lambda rng: str(rng.randrange(300) ** 5),
    "words": lambda rng: f"né{rng.randrange(300)}",
    "quoted": lambda rng: f'"{rng.randrange(300)}, ""x"""',
}
ODD_NAMES = ["07", "-4", "1.5", "0x10", "9" * 25, '"a\nb"', '" a"', "'=a", "a#b", 'a"b', "\ufeffa"]
ODD_NUMBERS = [
    "",
    "nan",
    "inf",
    "1e999",
    "+1",
    ".5",
    "5.",
    "1_0",
    "0x10",
    "1d5",
    '"2,5"',
    "−1",
    "x",
]
ODD_LINES = ["", "   ", "# note", "#1 2 3", "%", "1", "1 2 3 4", ",,", '"open', "1 2 3 # note"]


def random_table(rng):
    mark = rng.choice([" ", " ", "\t", ",", ",", ";", ", ", "  "])
    end = rng.choice(["\n", "\n", "\r\n", "\r", " \n", mark + "\n"])
    name, digits = rng.choice(list(NAMES.values())), rng.choice([0, 3, 12])
    rows = [[name(rng), name(rng), f"{rng.uniform(1, 9):.{digits}f}"] for _ in range(400)]
    for _ in range(rng.randrange(3)):
        row, kind = rng.randrange(len(rows)), rng.randrange(3)
        if kind == 2:
            rows[row] = [rng.choice(ODD_LINES).replace(" ", mark)]
        else:
            rows[row][-kind] = rng.choice(ODD_NUMBERS if kind else ODD_NAMES)
    header = [["Source", "Target", "Weight"]] * rng.randrange(2)
    return "".join(mark.join(row) + end for row in header + rows)


@pytest.fixture
def read_both_ways(save, monkeypatch):
    def read(text, **options):
        path, results = save(text), []
        monkeypatch.setattr(unpack, "CHUNK", 1000)
        for limit in 10**6, 0:
            monkeypatch.setattr(tables, "SMALL_BLOCKS", limit)
            result, caught = outcome(lambda: contents(read_graph(path, **options)))
            results.append((result, [str(warning.message) for warning in caught]))
        return results

    return read


@pytest.mark.parametrize("seed", range(150))
def test_both_paths_agree(read_both_ways, seed):
    rng = random.Random(seed)
    small, big = read_both_ways(random_table(rng), duplicates=rng.choice(["keep", "sum", None]))
    assert small == big


@pytest.mark.parametrize("line", ["{} {} 1.5\n", "{}\t{}\r\n", "{}, {}, 2,\n", '"n {}","n {}"\n'])
def test_ordinary_blocks_reach_pyarrow(read_both_ways, monkeypatch, line):
    by_hand, transpose = [], Layout.transpose
    monkeypatch.setattr(Layout, "transpose", lambda *a: by_hand.append(1) or transpose(*a))
    small, big = read_both_ways("# a path\n" + "".join(line.format(i, i + 1) for i in range(2000)))
    assert small == big
    assert len(big[0][1]) == 2000
    assert len(by_hand) == 1  # Only the small table is split in Python.


@pytest.mark.parametrize("top", ["from,to,km\n", '# roads\r\n\r\n"from","to","km"\r\n'])
def test_the_rows_under_the_header_go_through_pyarrow_too(save, monkeypatch, top):
    monkeypatch.setattr(tables, "SMALL_BLOCKS", 0)
    monkeypatch.delattr(Layout, "transpose")
    assert read_graph(save(top + "1,2,5\n2,3,7\n")).edges == [(1, 2), (2, 3)]
