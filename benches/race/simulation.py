"""Times relc and RePyability on models/stages.rel, on one core and to the same interval.

pip install repyability numba
python3 benches/race/simulation.py RELC
"""

import json
import os
import subprocess
import sys
from itertools import pairwise, product
from pathlib import Path

import surpyval  # type: ignore[import-not-found]
from repyability import RepairableRBD  # type: ignore[import-not-found]

MODEL = Path(__file__).parents[1] / "models" / "stages.rel"
HISTORIES = 5000


def processor_seconds() -> float:
    """Of this process and of its children, so that other work on the machine hardly counts."""
    return sum(os.times()[:4])


def with_repyability(histories: int) -> tuple[float, float]:
    """The unavailability, and the half-width of its interval."""
    pairs = [[f"a{stage}", f"b{stage}"] for stage in range(5)]
    links = [link for two in pairwise([["in"], *pairs, ["out"]]) for link in product(*two)]
    laws = {
        "reliability": surpyval.Weibull.from_params([1000, 2.5]),
        "repairability": surpyval.LogNormal.from_params([3, 0.5]),
    }
    plant = RepairableRBD(links, {name: laws for pair in pairs for name in pair}, repair_crews=2)
    runs = plant.availability(
        t_simulation=1e5, mc_samples=histories, seed=0, n_jobs=1, curve_points=2
    )
    interval = runs.mean_availability_interval()
    return 1 - interval.estimate, interval.upper - interval.estimate


def with_relc(relc: str, tolerance: float) -> tuple[float, float]:
    flags = f"--method simulate --threads 1 --tolerance {tolerance} --format json"
    output = subprocess.check_output([relc, "run", MODEL, *flags.split()])
    figure = json.loads(output)["measures"]["U"]
    return figure["value"], figure["error"]


def main() -> None:
    # The first call compiles its simulator.
    with_repyability(1000)
    start = processor_seconds()
    value, width = with_repyability(HISTORIES)
    middle = processor_seconds()
    own_value, own_width = with_relc(sys.argv[1], width / value)
    theirs, ours = middle - start, processor_seconds() - middle
    print(f"RePyability  {value:.6f} ± {width:.6f}  {theirs:.2f} s")
    print(f"relc         {own_value:.6f} ± {own_width:.6f}  {ours:.2f} s")
    if abs(own_value - value) > 2 * (width + own_width):
        sys.exit("the answers differ")
    print(f"relc is {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
