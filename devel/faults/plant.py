"""Plants the faults of devel/faults/list, and reports which the checks catch.

Each job works on its own copy of the tree and its objects, in BUILD/faults, and has one
fault in it at a time. `make faults` runs it.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from typing import TypeVar

LIST = Path("devel/faults/list")
SOURCES = ["Makefile", "README.md", "devel", "doc", "include", "main", "modules"]
RANKS = 3  # the fewest for which a rank's two neighbours differ

Task = TypeVar("Task")


@dataclass
class Fault:
    line: int
    path: str
    modules: list[str]
    old: str
    new: str


def read_faults() -> list[Fault]:
    """Exits if an entry is malformed, or no longer fits its file."""
    numbered = enumerate(LIST.read_text().splitlines(), 1)
    lines = [(number, text) for number, text in numbered if text and text[0] != "#"]
    faults = []
    for k in range(0, len(lines), 3):
        line = lines[k][0]
        entry = "\n".join(text for _, text in lines[k : k + 3])
        match = re.fullmatch(r"(\S+) (\w.*)\n- (.+)\n\+ ?(.*)", entry)
        if match is None:
            sys.exit(f'{LIST}:{line}: expected "FILE MODULE...", "- OLD" and "+ NEW"')
        path, modules, old, new = match.groups()
        count = Path(path).read_text().count(old) if Path(path).is_file() else 0
        if count != 1:
            sys.exit(
                f'{LIST}:{line}: "{old}" occurs {count} times in {path}, and must occur once. '
                "Make the entry follow the code."
            )
        faults.append(Fault(line, path, modules.split(), old, new))
    return faults


def copy_tree(build: Path, copy: Path) -> None:
    """Keeps the times of the files, so that make finds the objects up to date."""
    (copy / build.name).mkdir(parents=True)
    subprocess.run(["cp", "-pR", *SOURCES, copy], check=True)
    subprocess.run(
        ["cp", "-pR", build / "obj", build / "flags", copy / build.name], check=True
    )


def first_failure(copy: Path, build: str, module: str) -> str:
    """The first case of a module that fails, on one rank or on several, or "" if none does."""
    program = f"{build}/devel/check_{module}"
    make = [
        "make",
        "-s",
        "-C",
        str(copy),
        f"BUILD={build}",
        "SHARED=no",
        "all",
        program,
    ]
    # The descriptors stay open for the job server of the make that started us.
    if subprocess.run(
        make, stdout=subprocess.DEVNULL, close_fds=False, check=False
    ).returncode:
        sys.exit(f"{program} does not build in {copy}. A fault must compile.")
    commands = [[program, "--abort"]]
    if any(
        "[mpi]" in file.read_text() for file in copy.glob(f"devel/{module}/check_*.cpp")
    ):
        mpirun = shlex.split(os.environ.get("MPIRUN", "mpirun"))
        commands.append([*mpirun, "-n", str(RANKS), program, "--abort", "[mpi]"])
    for command in commands:
        # Two Open MPI jobs that start at once can trip over a common temporary directory.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            run = subprocess.run(
                ["timeout", os.environ.get("CHECK_TIMEOUT", "300"), *command],
                cwd=copy,
                env={
                    **os.environ,
                    "OPENCUSP_BUILD": str(copy / build),
                    "OPENCUSP_SOURCE": str(copy),
                    "TMPDIR": scratch,
                },
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                check=False,
            )
        if run.returncode != 0:
            plain = re.sub(r"\x1b\[[0-9;]*m", "", run.stdout)
            case = re.search(r"^-{70,}\n(.*)", plain, re.MULTILINE)
            return f"{module}: {case[1] if case else f'exit status {run.returncode}'}"
    return ""


def catcher_of(fault: Fault, copy: Path, build: str) -> str:
    """Plants the fault, runs its checks up to the first failure, and takes it out again."""
    file = copy / fault.path
    text = file.read_text()
    objects = {
        path: (path.stat().st_mtime_ns, path.read_bytes())
        for path in (copy / build / "obj").rglob("*.o")
    }
    file.write_text(text.replace(fault.old, fault.new))
    failures = (first_failure(copy, build, module) for module in fault.modules)
    catcher = next(filter(None, failures), "")
    file.write_text(text)
    for path, (time, contents) in objects.items():  # this spares compiling them again
        if path.stat().st_mtime_ns != time:
            path.write_bytes(contents)
    return catcher


def side_by_side(
    work: Callable[[Task, Path], str], tasks: list[Task], copies: list[Path]
) -> Iterator[str]:
    """The results of the tasks in their order. Each task has a copy to itself."""
    idle: SimpleQueue[Path] = SimpleQueue()
    for copy in copies:
        idle.put(copy)

    def in_a_copy(task: Task) -> str:
        copy = idle.get()
        try:
            return work(task, copy)
        finally:
            idle.put(copy)

    with ThreadPoolExecutor(len(copies)) as pool:
        yield from pool.map(in_a_copy, tasks)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "only", nargs="*", help="plant only in files whose path has such a part"
    )
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument(
        "--dry-run", action="store_true", help="only see that the list fits"
    )
    arguments = parser.parse_args()
    faults = [
        f
        for f in read_faults()
        if any(part in f.path for part in arguments.only or [""])
    ]
    if not faults:
        sys.exit(f"{LIST} has no fault in such a file")
    if arguments.dry_run:
        print(f"{len(faults)} faults fit the code")
        return 0

    build = arguments.build.resolve()
    shutil.rmtree(build / "faults", ignore_errors=True)
    copies = [build / "faults" / str(job) for job in range(arguments.jobs)]
    for copy in copies:
        copy_tree(build, copy)
    modules = sorted({module for fault in faults for module in fault.modules})
    failures = side_by_side(
        lambda module, copy: first_failure(copy, build.name, module), modules, copies
    )
    if found := "; ".join(filter(None, failures)):
        sys.exit(f"A check fails without any fault, so nothing can be learnt. {found}")
    catchers = side_by_side(
        lambda fault, copy: catcher_of(fault, copy, build.name), faults, copies
    )
    caught = 0
    for fault, catcher in zip(faults, catchers, strict=True):
        caught += bool(catcher)
        verdict = f"caught by {catcher}" if catcher else "MISSED"
        print(f"{LIST}:{fault.line}: {fault.path}: {verdict}", flush=True)
    shutil.rmtree(build / "faults")
    print(f"{caught} of {len(faults)} faults caught")
    return int(caught < len(faults))


if __name__ == "__main__":
    sys.exit(main())
