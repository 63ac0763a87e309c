"""Runs the blocks of a page as a reader would, one after another.

The language of a block says what is done with it:

    none, sh     Its lines are run in the page's one shell, so a cd or an export lasts. A
                 line that only makes targets which CI makes anyway is left to CI.
    text         Output. Each line, its numbers aside, must have been printed by the last
                 block of commands. A line of three dots stands for what is left out.
    ini, c, cpp  Each line must stand in one and the same file of main/examples.
    python       It is run by `make check-pyerrors`, which CI must therefore make.
"""

import os
import re
import shlex
import signal
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from manual_pages import Page

NUMBER = re.compile(r"[-+]?\d[\d.]*(e[-+]?\d+)?(\(\d[\d.]*\))?")
SEPARATOR = "==== the next block"
TIME_LIMIT = 1800  # seconds; only against a hang


@dataclass
class Tally:
    run: int = 0
    left_to_ci: int = 0
    output_lines: int = 0


def targets_made_by_ci(tree: Path) -> set[str]:
    script = (tree / ".ci/run").read_text()
    steps = re.findall(r"^ *step make (.*)", script, re.MULTILINE)
    return {word for step in steps for word in shlex.split(step, comments=True)}


def unknown_targets(page: Page, tree: Path) -> Iterator[str]:
    """The targets that the page names anywhere, and that no makefile has."""
    makefiles = [tree / "Makefile", *tree.glob("devel/*/targets.mk")]
    rules = "\n".join(path.read_text() for path in makefiles)
    heads = re.findall(r"^([a-z][a-z -]*):(?!=)", rules, re.MULTILINE)
    known = {name for head in heads for name in head.split()}
    for code in (*page.tree.iter("code"), *page.tree.iter("code_block")):
        calls = re.findall(
            r"(?m)(?:^|&& )make((?: [a-z][a-z-]*(?!\S))+)", code.text or ""
        )
        for name in " ".join(calls).split():
            if name not in known:
                yield page.fault(code, f"no such target: make {name}")


def lines_of(block: Element) -> list[str]:
    lines = (" ".join(line.split()) for line in (block.text or "").splitlines())
    return [line for line in lines if line not in ("", "...")]


def without_numbers(line: str) -> str:
    return " ".join(NUMBER.sub("0", line).split())


def is_from_an_example(block: Element, tree: Path) -> bool:
    files = (path for path in (tree / "main/examples").rglob("*") if path.is_file())
    texts = (path.read_text(errors="replace").splitlines() for path in files)
    return any(
        set(lines_of(block)) <= {" ".join(line.split()) for line in text}
        for text in texts
    )


def commands_of(block: Element, made_by_ci: set[str], tally: Tally) -> str:
    kept = []
    for line in (block.text or "").splitlines():
        words = line.partition(" #")[0].split()
        if len(words) > 1 and words[0] == "make" and set(words[1:]) <= made_by_ci:
            tally.left_to_ci += 1
        elif words:
            tally.run += 1
            kept.append(line)
    return "\n".join(kept)


def run_in_one_shell(scripts: list[str], tree: Path) -> tuple[int, list[str]]:
    """The exit status, and the output of each script up to the first that fails."""
    script = f"\necho '{SEPARATOR}'\n".join(scripts)
    with subprocess.Popen(
        ["bash", "-e", "-o", "pipefail", "-c", script],
        cwd=tree,
        env={**os.environ, "PWD": str(tree), "HOME": str(tree)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        close_fds=False,  # for the job server of make
        start_new_session=True,
    ) as shell:
        try:
            output = shell.communicate(timeout=TIME_LIMIT)[0]
        except (subprocess.TimeoutExpired, KeyboardInterrupt):
            os.killpg(shell.pid, signal.SIGTERM)
            raise
    return shell.returncode, output.split(f"{SEPARATOR}\n")


def failing_blocks(page: Page, tree: Path, tally: Tally) -> Iterator[str]:
    """Runs the page at the top of `tree`, which it may write in and which is its HOME."""
    made_by_ci = targets_made_by_ci(tree)
    shell_blocks: list[Element] = []
    shown: list[tuple[Element, int]] = []
    for block in page.tree.iter("code_block"):
        language = block.get("info", "")
        if language in ("", "sh"):
            shell_blocks.append(block)
        elif language == "text" and shell_blocks:
            shown.append((block, len(shell_blocks) - 1))
        elif language in ("ini", "c", "cpp"):
            if not is_from_an_example(block, tree):
                yield page.fault(block, "these lines are in no file of main/examples")
        elif language == "python":
            if "check-pyerrors" not in made_by_ci:
                yield page.fault(block, "CI does not run the manual's Python")
        elif language != "math":
            yield page.fault(block, f"nothing checks this block of {language}")

    scripts = [commands_of(block, made_by_ci, tally) for block in shell_blocks]
    status, outputs = run_in_one_shell(scripts, tree)
    if status != 0:
        what = f"exit status {status}, after\n{outputs[-1][-2000:]}"
        yield page.fault(shell_blocks[len(outputs) - 1], what)
        return
    for block, number in shown:
        printed = {without_numbers(line) for line in outputs[number].splitlines()}
        for line in lines_of(block):
            tally.output_lines += 1
            if without_numbers(line) not in printed:
                yield page.fault(block, f"the commands do not print: {line}")
