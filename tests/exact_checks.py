"""Certificates checked in exact arithmetic, and changes to a problem that keep its optimum."""

import math
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np

EDGE_FIELDS = "tails", "heads", "cost", "resistance", "p", "lower", "upper"
ROUNDING = Fraction(1e-15)


def _power(size, exponent):
    """Exact for whole exponents, and else right to 60 digits."""
    if exponent == int(exponent) or size == 0:
        return size ** int(exponent) if size else Fraction(0)
    with mpmath.workdps(60):
        base, exponent = (mpmath.mpf(v.numerator) / v.denominator for v in (size, exponent))
        return Fraction(*mpmath.libmp.to_rational((base**exponent)._mpf_))


def exact_inflow(case, flow):
    """Each node's net inflow, and the sum of the sizes of its flows."""
    inflow, busy = [Fraction(0)] * len(case.demand), [Fraction(0)] * len(case.demand)
    for tail, head, amount in zip(case.tails, case.heads, map(Fraction, flow), strict=True):
        if tail != head:
            inflow[head], busy[head] = inflow[head] + amount, busy[head] + abs(amount)
            inflow[tail], busy[tail] = inflow[tail] - amount, busy[tail] + abs(amount)
    return inflow, busy


def check_each_node(case, flow, share=1e-13):
    """The flow is within its limits, and meets each demand relative to that node's own numbers."""
    assert ((case.low <= flow) & (flow <= case.upper)).all()
    inflow, busy = exact_inflow(case, flow)
    for node, demand in enumerate(map(Fraction, case.demand)):
        if node not in case.fixed:
            assert abs(inflow[node] - demand) <= Fraction(share) * (abs(demand) + busy[node]), node


def exact_bounds(case, flow, x):
    """The flow's cost, the bound that the potentials prove, and what the gap is a share of."""
    x, inflow = [Fraction(value) for value in x], exact_inflow(case, flow)[0]
    assert all(x[node] == value for node, value in case.fixed.items())
    objective = -sum(x[node] * inflow[node] for node in case.fixed)
    bound, size = sum(a * Fraction(b) for a, b in zip(x, case.demand, strict=True)), Fraction(0)
    for edge, amount in enumerate(map(Fraction, flow)):
        c, r, p = (Fraction(values[edge]) for values in (case.cost, case.resistance, case.p))
        tail, head = x[case.tails[edge]], x[case.heads[edge]]

        def terms(f, c=c, r=r, p=p):
            return c * (f if case.directed else abs(f)), r and r * _power(abs(f), p) / p

        objective, size = objective + sum(terms(amount)), size + sum(map(abs, terms(amount)))
        rise = head - tail
        pull = rise - c if case.directed else (1 if rise > 0 else -1) * max(abs(rise) - c, 0)
        best = _power(abs(pull) / r, 1 / (p - 1)) if r else math.inf if pull else 0
        best = min(max(best if pull > 0 else -best, case.low[edge].item()), case.upper[edge].item())
        if best in (math.inf, -math.inf):
            assert abs(pull) <= ROUNDING * (abs(head) + abs(tail) + abs(c)), edge
            best = amount
        bound -= rise * Fraction(best) - sum(terms(Fraction(best)))
    labels, traded = _components(case), 0
    for label in {labels[node] for node in case.fixed}:
        members = [node for node in case.fixed if labels[node] == label]
        traded += min(sum(abs((x[v] - x[c]) * inflow[v]) for v in members) for c in members)
    return objective, bound, max(size, traded)


def _components(case):
    labels = list(range(len(case.demand)))
    for tail, head in zip(case.tails, case.heads, strict=True):
        labels = [labels[tail] if each == labels[head] else each for each in labels]
    return labels


def check_exactly(case, result, tol=1e-8):
    """The result claims no more than its vectors prove. With a `tol`, it must also converge."""
    check_each_node(case, result.flow)
    objective, bound, size = exact_bounds(case, result.flow, result.potentials)
    # A flow meets its demands only to rounding, and that much is bought at the nodes' potentials.
    inflow = exact_inflow(case, result.flow)[0]
    free = [node for node in range(len(inflow)) if node not in case.fixed]
    missed = [(Fraction(result.potentials[v]), inflow[v] - Fraction(case.demand[v])) for v in free]
    bought, rounding = sum(x * amount for x, amount in missed), size / 10**13 + abs(bound) / 10**15
    assert Fraction(result.lower_bound) <= bound + rounding, "it claims more than it proves"
    assert abs(Fraction(result.objective) - objective) <= rounding + abs(bought) + 1e-300
    if result.gap < 1:
        assert objective - bound - bought <= Fraction(result.gap + 1e-13) * size
    assert tol is None or (result.converged and result.gap <= tol)
    return size


def _norm(entries, p):
    sizes = [abs(entry) for entry in entries]
    top = max(sizes, default=0)
    if p == math.inf or top == 0:
        return top
    return top * _power(sum(_power(size / top, p) for size in sizes), 1 / p)


def exact_norm_bound(case, scale, p, result):
    """Hölder's bound on the part of each rise that the norm's slopes account for."""
    x, norm = [Fraction(value) for value in result.potentials], Fraction(result.norm)
    work, scaled = sum(a * Fraction(b) for a, b in zip(x, case.demand, strict=True)), []

    def slope(limit, s):
        if s == math.inf or limit == 0 or math.isinf(limit):
            return 0 if s == math.inf else limit
        share = abs(Fraction(limit) / Fraction(s) / norm)
        steep = share > 1 - 1e-9 if p == math.inf else _power(share, Fraction(p) - 1)
        return (1 if limit > 0 else -1) * steep * norm / Fraction(s)

    limits = case.low.tolist(), case.upper.tolist()
    for tail, head, low, high, s in zip(case.tails, case.heads, *limits, scale, strict=True):
        rise = x[head] - x[tail]
        own = Fraction(min(max(rise, slope(low, s)), slope(high, s)))
        if rise != own:
            work -= (rise - own) * Fraction(high if rise > own else low)
        scaled.append(own and own * Fraction(s))
    q = math.inf if p == 1 else Fraction(1) if p == math.inf else Fraction(p) / (Fraction(p) - 1)
    return max(work, 0) / (_norm(scaled, q) or 1)


def with_edges(case, nodes=0, **edges):
    """The case with more nodes, which have no demand, and with more edges."""
    edges = {"cost": 0, "resistance": 0, "p": 2, "lower": 0, "upper": math.inf} | edges
    count = len(edges["tails"])
    grown = {
        name: np.append(getattr(case, name), np.broadcast_to(edges[name], count))
        for name in EDGE_FIELDS
    }
    return replace(case, **grown, demand=np.append(case.demand, np.zeros(nodes)))


def with_dear_arcs(case, rng, price):
    tails, heads = rng.integers(0, len(case.demand), (2, 4))
    return with_edges(case, tails=tails, heads=heads, cost=price, resistance=[0, 0, 1, 1])


def with_dear_source(case, rng, price):
    """Load shedding: a fixed node that can serve others at this price. It needs arcs."""
    source, heads = len(case.demand), rng.integers(0, len(case.demand), 3)
    case = with_edges(case, 1, tails=np.full(3, source), heads=heads)
    return replace(case, fixed=case.fixed | {source: price})


def with_huge_limits(case, limit):
    """An arc with no resistance keeps an infinite lower limit, as the manual asks."""
    lower = np.where(case.resistance > 0, case.lower.clip(-limit), case.lower)
    return replace(case, lower=lower, upper=case.upper.clip(max=limit))


def with_huge_supply(case, amount):
    """A new node sends this much to another for nothing, and has a closed edge to the rest."""
    size = len(case.demand)
    case = with_edges(case, 2, tails=[size, size], heads=[size + 1, 0], upper=[math.inf, 0])
    case.demand[size:] = -amount, amount
    return case


def fixed_supply(case):
    """What the fixed nodes send together."""
    labels = _components(case)
    reached = [labels[node] for node in case.fixed]
    return math.fsum(case.demand[np.isin(labels, reached)])


def raised(case, height):
    return replace(case, fixed={node: value + height for node, value in case.fixed.items()})


def in_units(case, flow, price):
    return replace(
        case,
        **{name: getattr(case, name) * flow for name in ("demand", "lower", "upper")},
        cost=case.cost * price,
        resistance=case.resistance * price / flow ** (case.p - 1),
        fixed={node: value * price for node, value in case.fixed.items()},
    )


def shuffled(case, rng):
    order, place = rng.permutation(len(case.tails)), rng.permutation(len(case.demand))
    case = replace(case, **{name: getattr(case, name)[order] for name in EDGE_FIELDS})
    return replace(
        case,
        tails=place[case.tails],
        heads=place[case.heads],
        demand=case.demand[np.argsort(place)],
        fixed={int(place[node]): value for node, value in case.fixed.items()},
    )
