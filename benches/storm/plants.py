"""Seeded random exponential plants."""

import random

MEASURES = """
revenue sales: 40 EUR / h * (u0.running + u1.running - 1) while up
cost call_out: 300 EUR per fitters.visit
cost outage: 90 EUR * u0.failed per entering(not up)
cost build: 500 EUR once
measure A = availability()
measure downtime = unavailability() as h / year
measure early = unavailability(at: 60 h)
measure month_one = availability(over: 730 h)
measure life = mttf()
measure risk = unreliability(300 h)
measure outages = frequency(entering(not up))
measure repairs = count(u0.repair, over: 500 h)
measure load = mean(fitters.busy)
measure work = total(u1.running, until: not up)
measure margin = profit()
measure first_quarter = profit(over: 3 month)
"""


def random_unit(dice: random.Random, name: str) -> str:
    failure = f"failure: 1 / {dice.randint(60, 900)} h"
    mean = f"{dice.randint(2, 40)} h"
    repair = f"repair: exponential(mean: {mean})"
    fields = dice.choice(
        [
            f"{failure}; {repair}",
            f"{failure}; repair: erlang(k: 2, mean: {mean})",
            f"{failure}; {repair}; test: 1 / 50 h",
            f"{failure}; {repair}; spare: shelf",
            f"{failure}; {repair} while sky.calm",
            f"count: 3; need: 2; {failure}; {repair}; common_cause: 5 %",
            f"count: 2; need: 1; standby: warm(0.3); {failure}; {repair}",
            (
                f"count: 2; need: 1; standby: cold; mode wear {{ {failure}; {repair} }}\n"
                f"  mode start {{ on_demand: 4 %; {repair} }}"
            ),
        ]
    )
    crew = dice.choice(["", f"crew: fitters; priority: {dice.randint(0, 2)}; "])
    return f"unit {name} {{ {crew}{fields} }}"


def random_plant(seed: int) -> str:
    dice = random.Random(seed)
    order = dice.choice(["fifo", "priority", "preemptive"])
    lines = [
        f"crew fitters {{ size: {dice.randint(1, 2)}; order: {order} }}",
        "store shelf { size: 1; restock: 1 / 70 h }",
        "machine sky { states: calm, storm; calm -> storm: 1 / 200 h; storm -> calm: 1 / 15 h }",
        *(random_unit(dice, f"u{index}") for index in range(3)),
        "up = " + dice.choice(["u0 and u1 and u2", "u0 and (u1 or u2)", "at_least(2, u0, u1, u2)"]),
    ]
    return "\n".join(lines) + MEASURES
