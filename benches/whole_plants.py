"""Times relc on plants that it solves part by part: python whole_plants.py path/to/relc"""

import random
import resource
import subprocess
import sys

OUTAGES = "measure U = unavailability()\nmeasure f = frequency(entering(not up))"


def stages(dice: random.Random, count: int) -> str:
    lines = ["unit supply { failure: 1 / 50_000 h; repair: 1 / 5 h }"]
    for stage in range(count):
        trains = [f"{stage}a", f"{stage}b"]
        for train in trains:
            lines += [
                f"unit pump{train} {{ count: 2; need: 1; standby: cold; crew: 1",
                f"  failure: 1 / {dice.randint(700, 3800)} h; repair: 1 / 20 h }}",
                f"unit valve{train} {{",
                f"  failure: 1 / {dice.randint(5000, 39000)} h; repair: 1 / 8 h }}",
            ]
        paths = (f"(supply and pump{train} and valve{train})" for train in trains)
        lines.append(f"let stage{stage} = " + " or ".join(paths))
    return "\n".join([*lines, "up = " + " and ".join(f"stage{i}" for i in range(count))])


def farm(dice: random.Random, count: int, need: int) -> str:
    lines = [
        f"unit g{index} {{ failure: 1 / {dice.randint(700, 3800)} h; "
        f"repair: 1 / {dice.randint(10, 50)} h }}"
        for index in range(count)
    ]
    output = " + ".join(f"1 MW * g{index}.running" for index in range(count))
    return "\n".join([*lines, f"let output = {output}", f"up = output >= {need} MW"])


def tested_pairs(dice: random.Random, count: int) -> str:
    lines = [
        f"unit s{pair}{side} {{ failure: {dice.randint(1, 9)}e-6 / h; repair: 1 / 8 h; "
        f"test: every(1 year, first: {months} month) }}"
        for pair in range(count)
        for side, months in (("a", 12), ("b", 6))
    ]
    return "\n".join([*lines, "up = " + " and ".join(f"(s{i}a or s{i}b)" for i in range(count))])


def seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main(relc: str) -> None:
    dice = random.Random(1)
    wide, many = stages(dice, 250), farm(dice, 1000, 950)
    copies = "unit cell { count: 20000; need: 19700; failure: 1 / 990 h; repair: 0.1 / h }"
    sales = "revenue sales: 100 EUR / h while up"
    cases = [
        ("stages, outages", wide, OUTAGES),
        ("stages, at a time", wide, "measure U = unavailability(at: 100 h)"),
        ("stages, reliability", wide, "measure R = reliability(1000 h)"),
        ("stages, MTTF", wide, "measure life = mttf()"),
        ("stages, NPV", wide, f"{sales}\nmeasure value = npv(over: 25 year, discount: 5 %)"),
        ("950 of 1000, outages", many, OUTAGES),
        ("950 of 1000, output", many, "measure power = mean(output)"),
        ("tested pairs", tested_pairs(dice, 20), "measure U = unavailability()"),
        ("20,000 copies", copies, f"{OUTAGES}\nmeasure life = mttf()"),
    ]
    for name, plant, measures in cases:
        before = seconds_of_children()
        command = [relc, "run", "-", "--method", "exact"]
        subprocess.run(
            command, input=f"{plant}\n{measures}", text=True, capture_output=True, check=True
        )
        print(f"{name:24}{seconds_of_children() - before:6.2f} s")


if __name__ == "__main__":
    main(sys.argv[1])
