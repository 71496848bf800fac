"""Which names stand for the tails and the heads of edges, in files, frames and indexes alike."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from pflow._inputs.roles.titles import is_measure, names_node, simplified

_Words = tuple[str, str]


def _pairs(text: str) -> list[_Words]:
    return re.findall(r"(\w+)/(\w+)", text)


_END_WORDS = _pairs(
    "source/target source/destination source/dest from/to src/dst src/dest src/tgt src/trg "
    "tail/head init/term start/end origin/destination origin/dest"
)
_SHORT_END_WORDS = _pairs("u/v i/j node1/node2 id1/id2")
"""These name the ends in a header, but may just as well be nodes in a first row."""

_MARKS = _pairs("0/1 1/2 a/b f/t u/v i/j")
_OTHER_PAIRS = _pairs(
    "orig/dest begin/end upstream/downstream departure/arrival dep/arr sender/receiver "
    "sending/receiving pre/post sender/recipient subject/object first/second von/nach "
    "s/t o/d hv/lv us/ds"
)
_CERTAIN = _pairs(
    "source/target from/to tail/head src/dst src/dest origin/destination init/term u/v"
)
"""These name the ends of a frame whatever their columns hold."""

_SIGNED = {*_CERTAIN, *_MARKS, ("start", "end")}
"""The words that order the ends of an undirected frame. The sign of a flow depends on that order,
so this set must not change."""

_TAIL = "source|src|from|origin|orig|sender|start|begin|tail|upstream|departure|exporter"
_HEAD = (
    "target|tgt|trg|destination|dest|dst|to|sink|receiver|recipient|end|head|downstream|arrival"
    "|importer"
)
_AFFIXES = re.compile(r"node|vertex|bus|name|id")


class Pair(NamedTuple):
    """Two columns whose names differ only as from and to do, or by a digit or a letter."""

    tail: int
    head: int
    stem: str
    """What the two names have in common."""
    words: _Words = ("", "")
    """What they differ by."""

    @property
    def names_nodes(self) -> bool:
        return names_node(self.stem)

    @property
    def is_usual(self) -> bool:
        """Whether the words are seldom used for anything but ends, unlike pre and post."""
        return self.words in _END_WORDS + _MARKS + _SHORT_END_WORDS


def usual_ends(titles: Sequence[str], *, short: bool = True) -> tuple[int, int] | None:
    """The columns called source and target, from and to, or the like; `short` adds u and v."""
    exact = list(map(simplified, titles[:200]))
    for words in exact, [_AFFIXES.sub("", word) for word in exact]:
        for tail, head in _END_WORDS + _SHORT_END_WORDS * short:
            if tail in words and head in words:
                first = words.index(tail)
                twin = exact[first].replace(tail, head)
                has_twin = twin in exact and tail in exact[first]
                return first, exact.index(twin) if has_twin else words.index(head)
    return None


def _differing(titles: Sequence[str]) -> Iterator[tuple[Pair, bool]]:
    """Each pair of names that differ by such words, and whether the names alone make it likely."""
    words = [simplified(title[:60]) for title in titles]
    place = {word: column for column, word in reversed(list(enumerate(words)))}
    for tail, word in enumerate(words):
        for first, second in _END_WORDS + _OTHER_PAIRS + _MARKS:
            for match in re.finditer(first, word) if first in word else ():
                before, after = word[: match.start()], word[match.end() :]
                head = place.get(before + second + after)
                if head is None or not (before or after or len(first) > 2):
                    continue
                pair = Pair(tail, head, before + after, (first, second))
                is_plain = len(first) > 2 or first.isdigit() or (first == "a" and not after)
                is_likely = (is_plain or pair.names_nodes) and not is_measure(pair.stem)
                if is_likely or (pair.is_usual and not (before and after)):
                    yield pair, is_likely


def paired(titles: Sequence[str]) -> list[Pair]:
    """The pairs that are likely to be ends, from the left.

    >>> [pair[:3] for pair in paired(["name", "fbus", "tbus", "rateA", "rateB"])]
    [(1, 2, 'bus')]
    """
    return [pair for pair, is_likely in _differing(titles[:200]) if is_likely]


def _rest(title: str, words: str) -> str | None:
    """What a name says beside one of these words, or None if it has none of them."""
    if re.fullmatch(words, _AFFIXES.sub("", simplified(title[:60]))):
        return ""
    parts = [part.lower() for part in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", title[:60])]
    others = [part for part in parts if not re.fullmatch(words, part)]
    return _AFFIXES.sub("", "".join(others)) if len(others) < len(parts) else None


def mixed(titles: Sequence[str]) -> list[Pair]:
    """The pairs of any word for a tail and any word for a head, in names that are otherwise alike.

    >>> [pair[:2] for pair in mixed(["lane", "to_node", "Source", "data source"])]
    [(2, 1)]
    """
    tails, heads = (
        {c: rest for c, x in enumerate(titles[:200]) if (rest := _rest(x, words)) is not None}
        for words in (_TAIL, _HEAD)
    )
    return [
        Pair(tail, head, stem)
        for tail, stem in tails.items()
        for head in heads
        if heads[head] == stem and tail != head and not is_measure(stem)
    ]


def certain_ends(titles: Sequence[str]) -> tuple[int, int] | None:
    """The columns whose names need no look at their values. A start and an end may be times."""
    place = {simplified(title): column for column, title in enumerate(titles)}
    for tail, head in _CERTAIN:
        if tail in place and head in place:
            return place[tail], place[head]
    whole = [
        pair for pair in mixed([x for x in place if x not in ("start", "end")]) if not pair.stem
    ]
    for tail, head in _END_WORDS:
        if tail in place and head in place and tail != "start" and len(whole) == 1:
            return place[tail], place[head]
    return None


def possible_ends(titles: Sequence[str]) -> list[Pair]:
    """All the pairs that may be ends, for a reader that then chooses by their values."""
    found = [pair for pair, _ in _differing(titles)]
    # A start and an end may hide another usual pair, such as i and j.
    for names in titles, ["" if simplified(x) == "start" else x for x in titles]:
        if usual := usual_ends(names):
            found.append(Pair(*usual, "", _END_WORDS[0]))
    distinct: dict[tuple[int, int], Pair] = {}
    for pair in found + mixed(titles):
        if pair[:2] not in distinct or pair.is_usual > distinct[pair[:2]].is_usual:
            distinct[pair[:2]] = pair
    return list(distinct.values())


def plainly_names_ends(titles: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs such as from_bus and to_bus, which would not be the labels of a matrix."""
    return [pair[:2] for pair, _ in _differing(titles) if pair.words in _CERTAIN]


def is_head_first(first: Any, second: Any) -> bool:
    """Whether the first of two names stands for the heads of arcs, and the second for their tails.

    >>> is_head_first("sink", "source"), is_head_first("to_shop", "FromPlant")
    (True, True)
    """
    if not isinstance(first, str) or not isinstance(second, str):
        return False
    known = [usual_ends([first, second]), *(pair[:2] for pair, _ in _differing([first, second]))]
    if any(known):
        return next(filter(None, known)) == (1, 0)
    has_tail = [_rest(name, _TAIL) is not None for name in (first, second)]
    has_head = [_rest(name, _HEAD) is not None for name in (first, second)]
    return has_tail == [False, True] and has_head == [True, False]


def are_swapped(first: Any, second: Any, *, arcs: bool) -> bool:
    """Whether two columns of a frame, or two levels of an index, are read in the other order.

    Arcs follow their names. The order of an edge's ends only fixes the sign of its flow.
    """
    if not is_head_first(first, second):
        return False
    return arcs or is_signed(second, first)


def is_signed(tail: str, head: str) -> bool:
    """Whether two names differ, at their start or their end, by one of the pairs in `_SIGNED`."""
    tail, head = simplified(tail), simplified(head)
    return any(
        (tail.startswith(one) and head == other + tail.removeprefix(one))
        or (tail.endswith(one) and head == tail.removesuffix(one) + other)
        for one, other in _SIGNED
    )


def with_tails_first(table: Any, *, arcs: bool) -> Any:
    """A Series or a DataFrame whose index, if it is by head and tail, is by tail and head."""
    names = table.index.names
    if len(names) > 1 and are_swapped(names[0], names[1], arcs=arcs):
        return table.swaplevel(0, 1)
    return table


def warn_of_lone_word(first: Any, second: Any, say: Callable[[str], None]) -> None:
    """Warn if arcs run from `first` to `second`, though just one of the names says otherwise."""
    first, second = (x if isinstance(x, str) else "" for x in (first, second))
    says_head = _rest(first, _HEAD) == "" and _rest(second, _HEAD) is None
    says_tail = _rest(second, _TAIL) == "" and _rest(first, _TAIL) is None
    if says_head or says_tail:
        name, way = (first, "start") if says_head else (second, "end")
        say(
            f"the arcs {way} at the nodes called {name!r}, though that name suggests the opposite: "
            "list the arcs in columns called 'source' and 'target' to settle their direction"
        )
