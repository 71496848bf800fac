"""The quicker Python forms of `elimination_kernels`. Each sum is taken in the same order."""

from bisect import bisect_left
from itertools import accumulate
from operator import itemgetter
from typing import Any

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow.linear.laplacian.elimination_kernels import (
    FARTHEST,
    POWERS,
    WORK_PER_CALL,
    Factor,
    Remainder,
)

_POWERS, _WEIGHT = POWERS.tolist(), itemgetter(0)
_SINGLE_FROM = 2.0**-149
"""A smaller power of two is 0 in single precision."""

Link = tuple[float, int, int, int]
"""A neighbour's weight, the neighbour, the half that leads to it, and the shift of its edge."""


def connect(
    tails: Ints, heads: Ints, halves: np.ndarray, edges: np.ndarray, nodes: np.ndarray
) -> None:
    above = edges["exponent"] - np.minimum(nodes["floor"][tails], nodes["floor"][heads])
    shift = np.where(above > -FARTHEST, np.minimum(above, FARTHEST), -FARTHEST).astype(np.intp)
    half = np.flatnonzero(np.repeat(edges["size"] * POWERS[shift + FARTHEST] >= 1, 2))
    ends = np.column_stack([heads, tails]).ravel()
    half = half[np.argsort(ends[half], kind="stable")]
    here = ends[half]
    halves["head"][half] = ends[half ^ 1]
    halves["next"][half] = np.where(np.diff(here, prepend=-1) == 0, np.roll(half, 1), -1)
    np.maximum.at(nodes["first"], here, half)
    nodes["degree"] += np.bincount(here, minlength=len(nodes))


def eliminate_some(done: int, ends: Ints, rest: Remainder, factor: Factor, random: Floats) -> int:
    turns, start = factor.turns, factor.turns[done].copy()
    stop = min(start["slot"] + WORK_PER_CALL, len(factor.slots) - len(rest.nodes))
    graph, order = _Lists(rest, random), turns["node"].tolist()
    degree, seen, slots, merges = graph.degree, graph.seen, graph.slots, graph.merges
    began, slot, counts = done, int(start["slot"]), []
    while done < len(ends) and slot <= stop:
        first, end = done, int(ends[done])
        total = sum(degree[node] for node in order[first:end])
        for i in range(first, end):
            node = order[i]
            if degree[node] * (end - first) > total or seen[node] >= first:
                continue
            if slot > stop:
                break
            order[i], order[done] = order[done], node
            links = graph.neighbours(node, done)
            graph.join(links, slot)
            done, slot = done + 1, slot + len(links)
            counts.append((slot, len(merges)))
    graph.write(rest)
    turns["node"], taken = order, turns[began + 1 : done + 1]
    taken["slot"], taken["merge"] = np.reshape(counts, (-1, 2)).T
    taken["merge"] += start["merge"]
    factor.slots[start["slot"] :][: len(slots)] = slots
    factor.merges[start["merge"] :][: len(merges)] = merges
    return done


class _Lists:
    """A `Remainder` with a list for each field, and the slots and merges made since."""

    def __init__(self, rest: Remainder, random: Floats) -> None:
        self.head, self.next = rest.halves["head"].tolist(), rest.halves["next"].tolist()
        self.size, self.exponent = rest.edges["size"].tolist(), rest.edges["exponent"].tolist()
        fields = (rest.nodes[name].tolist() for name in ("first", "degree", "seen", "floor"))
        self.first, self.degree, self.seen, self.floor = fields
        self.random, self.slots, self.merges = random.data, list[Any](), list[Any]()

    def write(self, rest: Remainder) -> None:
        rest.halves["head"], rest.halves["next"] = self.head, self.next
        rest.edges["size"], rest.nodes["first"] = self.size, self.first
        rest.nodes["degree"], rest.nodes["seen"] = self.degree, self.seen

    def neighbours(self, node: int, stamp: int) -> list[Link]:
        """Take a node's edges out of the graph, and list one to each neighbour, lightest first."""
        heads, size, exponent = self.head, self.size, self.exponent
        found, half = dict[int, int](), self.first[node]
        while half >= 0:
            if (head := heads[half]) >= 0:
                heads[half ^ 1], self.seen[head] = -1, stamp
                self.degree[head] -= 1
                found[head] = self._merge(found[head], half) if head in found else half
            half = self.next[half]
        unit, links = max([exponent[half >> 1] for half in found.values()] or [0]), []
        for head, half in found.items():
            below = exponent[half >> 1] - unit
            shift = int(below) if below > -FARTHEST else -FARTHEST
            links.append((size[half >> 1] * _POWERS[shift + FARTHEST], head, half, shift))
        gap = len(links)
        while gap > 12:
            gap = gap // 3 + 1
            for i in range(gap):
                links[i::gap] = sorted(links[i::gap], key=_WEIGHT)
        links.sort(key=_WEIGHT)
        return links

    def _merge(self, kept: int, gone: int) -> int:
        if self.exponent[gone >> 1] > self.exponent[kept >> 1]:
            kept, gone = gone, kept
        factor = 2.0 ** (self.exponent[gone >> 1] - self.exponent[kept >> 1])
        factor = factor if factor >= _SINGLE_FROM else 0.0
        self.merges.append((gone, kept, factor))
        self.size[kept >> 1] += factor * self.size[gone >> 1]
        return kept

    def join(self, links: list[Link], start: int) -> None:
        """Fill the links' slots, and join each neighbour to a heavier one."""
        if not links:
            return
        size, floor, degree, last = self.size, self.floor, self.degree, len(links) - 1
        sums = list(accumulate([link[0] for link in reversed(links)]))
        total, rest = sums[last], last
        for _, light, half, shift in links[:-1]:
            rest, edge = rest - 1, half >> 1
            later = rest if rest < 2**16 else 2**16 - 1
            back = bisect_left(sums, sums[later] * self.random[start % 65521], 0, later)
            heavy, start = links[last - back][1], start + 1
            self.slots.append((half, light, size[edge] / total, shift, back))
            above = self.exponent[edge] - floor[light if floor[light] < floor[heavy] else heavy]
            above = -FARTHEST if above < -FARTHEST else int(above) if above < FARTHEST else FARTHEST
            if size[edge] * _POWERS[above + FARTHEST] >= 1:
                size[edge] *= sums[rest] / total
                self.head[half ^ 1] = heavy
                self.next[half], self.first[heavy] = self.first[heavy], half
                degree[light] += 1
                degree[heavy] += 1
        _, head, half, shift = links[last]
        self.slots.append((half, head, 1.0 / sums[last], shift, 0))


def _layout(factor: Factor) -> tuple[np.ndarray, Ints, Ints]:
    """The slots in use, the turn of each, and the last slot of that turn."""
    starts = factor.turns["slot"]
    turn = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    return factor.slots[: len(turn)], turn, starts.take(turn + 1) - 1


def _signs(halves: Ints) -> Ints:
    return 1 - 2 * (halves & 1).astype(np.intp)


def forward(factor: Factor, flow: Floats, rises: Floats) -> None:
    """As a list of steps `cells[a] += c·cells[b]`, on the edges' flows and turns' net flows."""
    turns, (slots, turn, last) = factor.turns, _layout(factor)
    starts, merged, slot = turns["slot"], turns["merge"].astype(np.intp), np.arange(len(slots))
    merges = factor.merges[: merged[-1]]
    edge, sign, net = slots["half"] >> 1, _signs(slots["half"]), len(flow) + turn
    count = len(merges) + 3 * len(slots)
    into, source, times = np.full(count, -1), np.full(count, -1), np.zeros(count)

    def put(at: Ints, *step: np.ndarray) -> None:
        into[at], source[at], times[at] = step

    signs = _signs(merges["into"]) * _signs(merges["half"])
    at = np.arange(len(merges)) + 3 * np.repeat(starts[:-1], np.diff(merged))
    put(at, merges["into"] >> 1, merges["half"] >> 1, signs * merges["factor"])
    at = merged.take(turn + 1) + 2 * starts.take(turn) + slot
    put(at, net, edge, sign * POWERS.take(slots["shift"] + FARTHEST))
    own = np.flatnonzero(slot < last)
    at = (merged.take(turn + 1) + 2 * slot + last + 1)[own]
    parent = last[own] - slots["parent"][own]
    put(at, edge[own], net[own], -sign[own] * slots["share"][own])
    power = POWERS.take(slots["shift"][own] - slots["shift"][parent] + FARTHEST)
    put(at + 1, edge[parent], edge[own], sign[parent] * sign[own] * power)

    cells, used = flow.tolist() + [0.0] * len(turns), into >= 0
    for a, b, c in zip(into[used].data, source[used].data, times[used].data, strict=True):
        cells[a] += c * cells[b]
    ends = np.flatnonzero(slot == last)
    rises[turns["node"][turn[ends]]] = slots["share"][ends] * np.take(cells, net[ends])


def hand_on(factor: Factor, demand: Floats) -> None:
    slots, turn, last = _layout(factor)
    shares = slots["share"] * POWERS.take(slots["shift"] + FARTHEST)
    columns = factor.turns["node"].take(turn), slots["head"].copy(), shares
    x, sent, ends = demand.tolist(), 0.0, (last == np.arange(len(last))).data
    for node, head, share, end in zip(*(part.data for part in columns), ends, strict=True):
        if end:
            x[head] += x[node] - sent
            sent = 0.0
        else:
            x[head] += (part := share * x[node])
            sent += part
    demand[:] = x


def backward(factor: Factor, potentials: Floats) -> None:
    slots, turn, last = _layout(factor)
    # The turns in reverse, each with its slots in order, so that the last slot ends it.
    order = np.argsort(-turn, kind="stable")
    shares = slots["share"] * POWERS.take(slots["shift"] + FARTHEST)
    columns = factor.turns["node"].take(turn), slots["head"], slots["head"].take(last), shares
    x = potentials.tolist()
    for node, head, base, share in zip(*(part[order].data for part in columns), strict=True):
        x[node] += x[base] if head == base else share * (x[head] - x[base])
    potentials[:] = x
