"""Time x squared error of f and of mass_x, for this tree and for release 1.1.0.

Each build's cusp-scan takes one point at Lm = 12 from an empty directory to its results, on one
core and with its default settings. Both run to the same number of configurations. The time is the
processor's, thermalisation, analysis and plots included. The machine's speed drifts, so today's
build runs half before the release and half after it.

The errors are those that each build reports, and their own errors come from its windows.
"""

import argparse
import math
import resource
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

THERMALISATION = 50  # the default of both builds


@dataclass(frozen=True)
class Point:
    """A 2N x N lattice. The release has no improved, and runs staggered in its place."""

    N: int
    g: int
    configurations: int
    discretisations: tuple[str, ...] = ("staggered",)


POINTS = {
    "48x24": Point(24, 20, 2000, ("staggered", "improved")),
    "96x48": Point(48, 20, 1200),
    "g10": Point(24, 10, 400),
    "g100": Point(24, 100, 400),
    "wilson": Point(24, 20, 400, ("wilson",)),
}


@dataclass
class Run:
    programs: Path
    discretisation: str
    directory: Path
    seconds: float = 0


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_until(run: Run, point: Point, configurations: int) -> None:
    """The target error is out of reach, so that ntr_max ends the point."""
    run.directory.mkdir(parents=True, exist_ok=True)
    (run.directory / "run.in").write_text(
        f"[Run name]\nname run\n[Lattice parameters]\nsize {2 * point.N} {point.N}\n"
        f"g {point.g}\nLm 12\ndiscretisation {run.discretisation}\n"
        f"[Scan]\nerror 1e-6\nntr_max {THERMALISATION + configurations}\n"
    )
    command = [str(run.programs / "cusp-scan"), "-i", "run.in", "-a", "-rmold"]
    before = processor_seconds()
    done = subprocess.run(
        command, cwd=run.directory, capture_output=True, text=True, check=False
    )
    run.seconds += processor_seconds() - before
    if done.returncode != 0:
        sys.exit(f"cusp-scan failed in {run.directory}:\n{done.stderr}")


def result(run: Run, observable: str) -> dict[str, float]:
    (path,) = run.directory.glob("dat/*.results.dat")
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    names = [words[1:] for words in lines if words[0] == "#"][-1]
    row = next(words for words in lines if words[0] == observable)
    return dict(zip(names[1:], map(float, row[1:]), strict=True))


def print_costs(release: Run, today: list[Run], observable: str) -> None:
    costs = []
    for run in (release, *today):
        it = result(run, observable)
        cost = run.seconds * it["error"] ** 2
        noise = 2 * math.sqrt((it["window"] + 0.5) / it["count"])
        costs.append((cost, noise))
        line = f"  {observable:7}{run.directory.name:18}{run.seconds:7.1f} s"
        line += f"{it['value']:12.6f} +- {it['error']:.6f}  tau_int {it['tau_int']:.2f}"
        if run is not release:
            ratio = costs[0][0] / cost
            line += (
                f"  ratio {ratio:.2f} +- {ratio * math.hypot(noise, costs[0][1]):.2f}"
            )
        print(line)


def compare(name: str, arguments: argparse.Namespace) -> None:
    point = POINTS[name]
    count = max(200, round(arguments.effort * point.configurations))
    print(f"{2 * point.N}x{point.N}, g = {point.g}, {count} configurations")
    work = arguments.build / "bench-f" / name
    shutil.rmtree(work, ignore_errors=True)
    first = point.discretisations[0]
    release = Run(arguments.release.resolve() / "bin", first, work / f"release-{first}")
    today = [
        Run(arguments.build.resolve() / "bin", kind, work / f"today-{kind}")
        for kind in point.discretisations
    ]
    for run in today:
        run_until(run, point, count // 2)
    run_until(release, point, count)
    for run in today:
        run_until(run, point, count)
    for observable in ("f", "mass_x"):
        print_costs(release, today, observable)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="today's build directory")
    parser.add_argument("release", type=Path, help="that of the release")
    parser.add_argument("effort", type=float, help="multiplies all statistics")
    parser.add_argument("points", nargs="*", help=f"of {', '.join(POINTS)}")
    arguments = parser.parse_args()
    for name in arguments.points:
        if name not in POINTS:
            parser.error(f'unknown point "{name}"; there are {", ".join(POINTS)}')
    if not 0.01 <= arguments.effort <= 1000:
        parser.error("the effort must lie between 0.01 and 1000")
    for name in arguments.points or POINTS:
        compare(name, arguments)


if __name__ == "__main__":
    main()
