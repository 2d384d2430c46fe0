"""Systems that stress each approximation, for 1,000 cycles of 1.5 flight hours at 4 a day."""

from retex.availability.model import Condition, Item, Mission, System

MISSION = Mission(1000, 4, 1.5)


def item(name="unit", installed=6, required=5, days=10, **changes):
    usual = {
        "accept_probability": 0.9,
        "oi_if_nogo": 0.8,
        "oi_if_refused": 0.5,
        "oi_if_accepted": 0.05,
    }
    return Item(name, installed, required, days, **(usual | changes))


def chained(name, count, mtbur_hours):
    items = [item(f"i{n}", 3, 1, mtbur_hours=mtbur_hours) for n in range(count)]
    links = [Condition(f"c{n}", {f"i{n}": 1, f"i{n + 1}": 1}, 0.9, 0.3) for n in range(count - 1)]
    return System(name, items, links)


CASES = [
    System("4 of 6, MTBUR 2,000", [item(required=4, mtbur_hours=2000)]),
    System("3 of 6, MTBUR 500", [item(required=3, mtbur_hours=500)]),
    System("4 of 6, category D, MTBUR 2,000", [item(required=4, days=120, mtbur_hours=2000)]),
    System("4 of 6, category D, MTBUR 20,000", [item(required=4, days=120, mtbur_hours=20000)]),
    System("0 of 40, category D, MTBUR 5,000", [item("seat", 40, 0, 120, mtbur_hours=5000)]),
    System(
        "Three items, two conditions, monitoring",
        [
            item("display", 6, 4, mtbur_hours=2000, in_flight_share=0.1),
            item("computer", 3, 2, 3, mtbur_hours=1000, accept_probability=0.6, oi_if_nogo=0.5),
            item("panel", 2, 0, mtbur_hours=1500, prevented_share=0.4, oi_if_accepted=0.2),
        ],
        [
            Condition("a", {"display": 2, "computer": 1}, 1.0, 0.5),
            Condition("b", {"panel": 2, "display": 1}),
        ],
    ),
    System(
        "Eight unlinked items, MTBUR 1,000",
        [item(f"i{n}", 3, 2 - n % 2, mtbur_hours=1000) for n in range(8)],
    ),
    System("5 of 6, shape 3, scale 1,000", [item(beta=3, eta_hours=1000)]),
    System("4 of 6, shape 0.6, scale 1,000", [item(required=4, beta=0.6, eta_hours=1000)]),
    System(
        "4 of 6, category D, shape 3, scale 2,000",
        [item(required=4, days=120, beta=3, eta_hours=2000)],
    ),
    System("5 of 6, category D, shape 3, scale 1,000", [item(days=120, beta=3, eta_hours=1000)]),
    System(
        "Ageing, preventive work and a condition",
        [
            item("display", 6, 4, beta=2.5, eta_hours=900, preventive_cycles=300, age_hours=400),
            item(
                "computer", 3, 2, beta=2, eta_hours=800, prevented_share=0.3, preventive_cycles=450
            ),
        ],
        [Condition("a", {"display": 1, "computer": 1}, in_flight_share=0.2)],
    ),
    chained("Eight linked items, MTBUR 2,000", 8, 2000),
]

# Units wear out together, about as fast as they may be left failed: the forecast says it is off.
WORST = System(
    "1 of 3, category D, shape 5, scale 1,200", [item("unit", 3, 1, 120, beta=5, eta_hours=1200)]
)
