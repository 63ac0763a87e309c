"""Compares long runs with independent simulations, and prints the tables behind doc/results.md.

The programs must be in the PATH, and the runs go to the current directory. A second call goes on
where the first stopped. The exit status is 1 if a result is more than three errors from that of
an independent simulation.
"""

import argparse
import math
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).resolve().parent.parent / "data"
THERMALISATION = 60


@dataclass(frozen=True)
class Run:
    discretisation: str
    N: int
    g: int
    configurations: int
    Lm: int = 4
    mu: float = 0
    averages: str = ""  # a table of DATA with the averages of an exact-determinant HMC
    symmetry: bool = False
    determinant_step: int = 0  # a separate job takes the determinant of one in so many

    @property
    def lattice(self) -> str:
        return f"{2 * self.N}x{self.N}"

    @property
    def name(self) -> str:
        return f"{self.discretisation}-{self.lattice}-g{self.g}" + (
            "-mu" if self.mu else ""
        )


RUNS = [
    Run("wilson", 4, 50, 7000),
    Run("wilson", 8, 10, 1800, determinant_step=3),
    Run("wilson", 8, 50, 1800),
    Run("wilson", 8, 200, 3000),
    Run("wilson", 16, 50, 700, symmetry=True),
    Run("wilson", 24, 100, 450, Lm=12),
    Run("wilson", 4, 30, 2400, mu=0.3, averages="averages-8x4-g30-Lm4.dat"),
    Run("staggered", 4, 12, 3000, averages="staggered-averages-8x4-g12-Lm4.dat"),
    Run("staggered", 8, 10, 600, determinant_step=8),
    Run("staggered", 16, 50, 500, symmetry=True),
    Run("improved", 4, 12, 12000, averages="improved-averages-8x4-g12-Lm4.dat"),
]

# ---- The runs


def write_input(run: Run, name: str, sections: str) -> None:
    if run.averages or run.symmetry or name != run.name:
        sections += (
            "[Measurements]\nspectrum no\ncorrelators no\n"
            f"determinant {'yes' if run.averages or name != run.name else 'no'}\n"
            f"symmetry {'yes' if run.symmetry else 'no'}\n"
        )
    Path(f"{name}.in").write_text(
        f"[Run name]\nname {name}\n"
        f"[Lattice parameters]\nsize {2 * run.N} {run.N}\ng {run.g}\nLm {run.Lm}\n"
        f"discretisation {run.discretisation}\n"
        f"[Random number generator]\nseed {1 + RUNS.index(run)}\n{sections}"
    )


def call(*command: str) -> str:
    """Warnings and errors go to the terminal."""
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)} has failed")
    return done.stdout


def simulate(run: Run) -> None:
    """The configurations are removed once they have been analysed."""
    if Path(f"dat/{run.name}.results.dat").exists():
        return
    print(run.name, file=sys.stderr)
    stored = f"[Configurations]\ncnfg_dir cnfg/{run.name}\n"
    write_input(
        run,
        run.name,
        f"{stored}[MD trajectories]\nnth {THERMALISATION}\n"
        f"ntr {THERMALISATION + run.configurations}\ndtr_cnfg 1\n"
        f"[HMC parameters]\nmu {run.mu}\n[Trace]\nnsrc 8\n",
    )
    call("cusp-rhmc", "-i", f"{run.name}.in", "-a")
    call("cusp-trace", "-i", f"{run.name}.in", "-a")
    if run.averages or run.symmetry:
        call("cusp-measure", "-i", f"{run.name}.in", "-a")
    if run.determinant_step:
        name = f"det-{run.name}"
        write_input(
            run, name, f"{stored}ensemble {run.name}\nstep {run.determinant_step}\n"
        )
        call("cusp-measure", "-i", f"{name}.in", "-a")
    call("cusp-analyse", "-i", f"{run.name}.in")
    shutil.rmtree(f"cnfg/{run.name}")


# ---- The tables


@dataclass
class Result:
    value: float
    error: float

    def __str__(self) -> str:
        digits = max(0, 1 - math.floor(math.log10(self.error)))
        error = f"{self.error:.1f}" if digits == 1 else round(self.error * 10**digits)
        return f"{self.value:.{digits}f}({error})"

    def sigmas_from(self, other: "Result") -> float:
        return (self.value - other.value) / math.hypot(self.error, other.error)


def rows_of(text: str) -> list[dict[str, str]]:
    names: list[str] = []
    rows = []
    for line in text.splitlines():
        if line.startswith("#"):
            names = line[1:].split()
        elif line.strip():
            rows.append(dict(zip(names, line.split())))
    return rows


def results_in(text: str) -> dict[str, Result]:
    return {
        r["observable"]: Result(float(r["value"]), float(r["error"]))
        for r in rows_of(text)
    }


def results_of(run: Run) -> dict[str, Result]:
    return results_in(Path(f"dat/{run.name}.results.dat").read_text())


def known_row(table: str, run: Run) -> dict[str, str] | None:
    """The row of a table of DATA that has this run's parameters."""
    wanted = {
        "discretisation": run.discretisation,
        "Ns": run.N,
        "Lm": run.Lm,
        "g": run.g,
    }
    for row in rows_of((DATA / table).read_text()):
        if all(row[key] == str(value) for key, value in wanted.items() if key in row):
            return row
    return None


def print_table(header: str, rows: list[list[object]]) -> None:
    if rows:
        print(f"\n| {header} |\n|" + "---|" * len(rows[0]))
    for row in rows:
        print("| " + " | ".join(str(entry) for entry in row) + " |")


def labels(run: Run) -> list[object]:
    return [
        f"`{run.discretisation}`",
        run.lattice + (f", Lm = {run.Lm}" * (run.Lm != 4)),
        run.g,
    ]


def print_cusp_anomaly(runs: list[Run]) -> None:
    rows = []
    for run in runs:
        results, loops = results_of(run), known_row("two-loops.dat", run)
        if run.mu or loops is None:
            continue
        series = 4 * run.g + float(loops["f1"]) + float(loops["f2"]) / run.g
        columns = [
            results["f"],
            f"{series:.4f}",
            results["f_plain"],
            results.get("mass_x", ""),
        ]
        rows.append([*labels(run), run.configurations, *columns])
    header = "operator | lattice | g | configurations | f | two loops | `f_plain` | mass of x"
    print_table(header, rows)


def print_comparisons(runs: list[Run]) -> float:
    """Returns the largest difference, in errors."""
    pairs = []
    for run in runs:
        results = results_of(run)
        if run.averages:
            for name, known in results_in((DATA / run.averages).read_text()).items():
                pairs.append((run, name, results[name], known))
        elif row := known_row("f-values.dat", run):
            pairs.append(
                (run, "f", results["f"], Result(float(row["f"]), float(row["error"])))
            )
    print_table(
        "operator | lattice | g | mu | observable | openCusp | reference | difference, in errors",
        [
            [
                *labels(run),
                run.mu,
                f"`{name}`",
                ours,
                known,
                f"{ours.sigmas_from(known):+.1f}",
            ]
            for run, name, ours, known in pairs
        ],
    )
    return max((abs(ours.sigmas_from(known)) for _, _, ours, known in pairs), default=0)


def print_symmetry(runs: list[Run]) -> None:
    columns = ("x_re", "x_im", "xx_re", "xx_im", "x2")

    def mean(run: Run, column: str) -> Result:
        table = f"dat/{run.name}.symmetry.dat"
        return results_in(call("cusp-analyse", "--table", table, "--column", column))[
            column
        ]

    print_table(
        "operator | lattice | g | " + " | ".join(f"`{column}`" for column in columns),
        [
            [*labels(run), *(mean(run, c) for c in columns)]
            for run in runs
            if run.symmetry
        ],
    )


def print_determinants(runs: list[Run]) -> None:
    rows = []
    for run in runs:
        if not run.determinant_step:
            continue
        measured = rows_of(Path(f"dat/det-{run.name}.measure.dat").read_text())
        if "det_phase" in measured[0]:
            square = sum(float(row["det_phase"]) ** 2 for row in measured) / len(
                measured
            )
            finding = f"arg det O has the root mean square {math.sqrt(square):.2f}"
        else:
            finding = f"Pf O is negative on {sum(float(row['pf_sign']) < 0 for row in measured)}"
        rows.append([*labels(run), len(measured), finding])
    print_table("operator | lattice | g | configurations | finding", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the runs to make; by default all")
    names = parser.parse_args().names
    known = [run.name for run in RUNS]
    for name in names:
        if name not in known:
            parser.error(f'there is no run "{name}"; there are {", ".join(known)}')
    runs = [run for run in RUNS if run.name in (names or known)]
    for run in runs:
        simulate(run)
    print_cusp_anomaly(runs)
    largest = print_comparisons(runs)
    print_symmetry(runs)
    print_determinants(runs)
    if largest > 3:
        sys.exit(f"\nA result is {largest:.1f} errors from its reference.")


if __name__ == "__main__":
    main()
