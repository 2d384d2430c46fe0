"""Two references that follow every unit, and share no code with the forecast."""

import itertools
from collections import defaultdict

import numpy as np

FIGURES = (
    "oi_nogo",
    "oi_refused",
    "oi_accepted",
    "oi_in_flight",
    "urgent",
    "deferred",
    "monitored",
)


def totals(forecast):
    return np.array([getattr(forecast, name).sum() for name in FIGURES])


def weibull(item, mission):
    """Shape, and scale and first age in cycles."""
    if item.mtbur_hours:
        return 1.0, item.mtbur_hours / mission.flight_hours, 0.0
    hours = mission.operating_hours or mission.flight_hours
    return item.beta, item.eta_hours / hours, item.age_hours / hours


def stop(system, failed, new):
    """For rows of counts by item: NOGO, and the chances of interruption in each case."""
    names = [item.name for item in system.items]
    terms = [(c.failed, c.oi_if_nogo, c.in_flight_share) for c in system.conditions]
    terms += [({i.name: i.installed - i.required + 1}, None, None) for i in system.items]
    group = {name: name for name in names}
    for needs, _, _ in terms:
        joined = {group[name] for name in needs}
        group = {name: min(joined) if at in joined else at for name, at in group.items()}
    nogo, worst = np.zeros(len(failed), bool), defaultdict(lambda: np.zeros((2, len(failed))))
    for needs, oi, share in terms:
        at = [names.index(name) for name in needs]
        true = (failed[:, at] >= list(needs.values())).all(axis=1)
        nogo |= true
        ois = np.array([system.items[i].oi_if_nogo if oi is None else oi for i in at])
        air = [system.items[i].in_flight_share if share is None else share for i in at]
        last = new[:, at] > 0
        found = true * (last @ np.array([ois, ois * air]).T).T / np.maximum(last.sum(axis=1), 1)
        best = worst[group[names[at[0]]]]
        best[:] = np.where(found[0] > best[0] + 1e-12, found, best)
    return nogo, any_of(*np.stack(list(worst.values()), axis=2))


def any_of(chances, in_flight):
    total = 1 - (1 - chances).prod(axis=1)
    return total, total * in_flight.sum(axis=1) / np.maximum(chances.sum(axis=1), 1e-300)


def simulate(system, mission, missions, seed=1, draw_each_cycle=False):
    """Each mission's totals, in the order of FIGURES.

    A unit's life is drawn when it is fitted, or else its fate is drawn in every cycle.
    """
    rng, items = np.random.default_rng(seed), system.items
    owner = np.repeat(np.arange(len(items)), [item.installed for item in items])
    member = (owner[:, None] == np.arange(len(items))) * 1.0
    shape, scale, age = np.array([weibull(item, mission) for item in items])[owner].T
    wait = np.array([int(i.interval_days * mission.cycles_per_day) for i in items])[owner]
    accept, refused_oi, accepted_oi, air, prevented = (
        np.array([getattr(item, name) for item in items], float)
        for name in (
            "accept_probability",
            "oi_if_refused",
            "oi_if_accepted",
            "in_flight_share",
            "prevented_share",
        )
    )

    def life(unit, age=0.0):
        spent = (age / scale[unit]) ** shape[unit] + rng.exponential(size=unit.shape)
        return np.minimum(scale[unit] * spent ** (1 / shape[unit]) - age, 1e9).astype(np.int32)

    units = np.broadcast_to(np.arange(len(owner)), (missions, len(owner)))
    ends, fitted = life(units, age), np.zeros(units.shape, np.int32)
    ages = np.arange(mission.cycles + 1)[:, None]
    hazard = -np.expm1(-np.diff((ages / scale) ** shape, axis=0)).astype(np.float32)
    result = np.zeros((missions, len(FIGURES)))
    for cycle in range(mission.cycles):
        if draw_each_cycle:
            p = hazard[0] if (shape == 1).all() else hazard[np.maximum(cycle - fitted, 0), units]
            ended = (rng.random(units.shape, np.float32) < p) & (fitted <= cycle)
        else:
            ended = ends == cycle
        rows = np.unique(np.flatnonzero(ended) // len(owner))
        if len(rows):
            ended = ended[rows]
            broken = ended & (rng.random(ended.shape) >= prevented[owner])
            new = broken @ member
            nogo, (oi, oi_air) = stop(system, (fitted[rows] > cycle) @ member + new, new)
            refuses = (new > 0) & (rng.random(new.shape) >= accept)
            refused = ~nogo & refuses.any(axis=1)
            accepted = ~nogo & ~refused
            r, r_air = any_of(refuses * refused_oi, refuses * refused_oi * air)
            a, a_air = any_of((new > 0) * accepted_oi, (new > 0) * accepted_oi * air)
            count = new.sum(axis=1)
            result[rows] += np.column_stack(
                [
                    oi,
                    refused * r,
                    accepted * a,
                    oi_air + refused * r_air + accepted * a_air,
                    count * ~accepted,
                    count * accepted,
                    ended.sum(axis=1) - count,
                ]
            )
            row, unit = np.nonzero(ended)
            back = cycle + 1 + wait[unit] * (broken[row, unit] & accepted[row])
            fitted[rows[row], unit], ends[rows[row], unit] = back, back + life(unit)
        for at, item in enumerate(items):
            if item.preventive_cycles and (cycle + 1) % item.preventive_cycles == 0:
                fitted[:, owner == at] = cycle + 1
                ends[:, owner == at] = cycle + 1 + life(units[:, owner == at])
    return result


def enumerate_exactly(system, mission):
    """NOGO, refused and accepted interruptions by cycle, from each unit's flights left to wait.

    For constant rates with no monitoring.
    """
    items = system.items
    p = [-np.expm1(-mission.flight_hours / item.mtbur_hours) for item in items]
    moves = {}

    def leaving(state):
        oi, after = np.zeros(3), defaultdict(float)
        fates = [
            itertools.product((0, 1), repeat=i.installed - len(s))
            for i, s in zip(items, state, strict=True)
        ]
        for fate in itertools.product(*fates):
            new = np.array([sum(units) for units in fate])
            chance = np.prod(
                [q if f else 1 - q for q, units in zip(p, fate, strict=True) for f in units]
            )
            nogo, (if_nogo, _) = stop(system, (new + list(map(len, state)))[None], new[None])
            hit = [item for item, count in zip(items, new, strict=True) if count]
            accept = np.prod([i.accept_probability for i in hit]) * ~nogo[0]
            calm = np.prod([1 - (1 - i.accept_probability) * i.oi_if_refused for i in hit])
            smooth = np.prod([1 - i.oi_if_accepted for i in hit])
            oi += chance * np.array([if_nogo[0], ~nogo[0] * (1 - calm), accept * (1 - smooth)])
            older = tuple(tuple(left - 1 for left in waits if left > 1) for waits in state)
            added = tuple(
                waits + (int(i.interval_days * mission.cycles_per_day),) * count
                for waits, i, count in zip(older, items, new, strict=True)
            )
            after[older] += chance * (1 - accept)
            if accept:
                after[added] += chance * accept
        return oi, after

    now, result = {((),) * len(items): 1.0}, np.zeros((mission.cycles, 3))
    for cycle in range(mission.cycles):
        renewed = [i.preventive_cycles and (cycle + 1) % i.preventive_cycles == 0 for i in items]
        following = defaultdict(float)
        for state, weight in now.items():
            if state not in moves:
                moves[state] = leaving(state)
            result[cycle] += weight * moves[state][0]
            for target, chance in moves[state][1].items():
                kept = tuple(() if r else waits for r, waits in zip(renewed, target, strict=True))
                following[kept] += weight * chance
        now = following
    return result
