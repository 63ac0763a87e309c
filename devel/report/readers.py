"""Gives each table below the working directory to the manual's lines for NumPy and pandas."""

import re
import sys
from pathlib import Path
from typing import Any

PAGE = Path(__file__).resolve().parents[2] / "doc/python.md"


def plain_columns(path: Path) -> dict[str, list[str]]:
    lines = path.read_text().splitlines()
    names = [line for line in lines if line.startswith("#")][-1].split()[1:]
    rows = [line.split() for line in lines if not line.startswith("#")]
    return {name: [row[k] for row in rows] for k, name in enumerate(names)}


def exact(value: object) -> str:
    """Equal for the same number in any notation, also for nan."""
    try:
        return float(str(value)).hex()
    except ValueError:
        return str(value)


def main() -> int:
    snippets = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)
    (code,) = (code for code in snippets if "genfromtxt" in code)
    code = re.sub(r"(?m)^print.*", "", code)
    tables = sorted(Path("dat").glob("*.dat"))
    for path in tables:
        names: dict[str, Any] = {}
        exec(re.sub(r"(?m)^path = .*", f"path = '{path}'", code), names)  # noqa: S102
        for reader in "table", "frame":
            for column, words in plain_columns(path).items():
                if list(map(exact, names[reader][column])) != list(map(exact, words)):
                    sys.exit(f"{reader} misreads the column {column} of {path}")
    return 0 if tables else 1


if __name__ == "__main__":
    sys.exit(main())
