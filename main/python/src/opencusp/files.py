"""Readers for openCusp's configurations, tables and results (doc/files.md)."""

import json
import os
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from opencusp._arguments import optional_module

NEWEST_FORMAT = 3
FIELDS = 25


@dataclass(frozen=True)
class Configuration:
    """`fields` has the shape (Nt, Ns, 25). `attributes` holds g, Lm and the like."""

    fields: NDArray[np.float64]
    attributes: dict[str, Any]

    @property
    def x(self) -> NDArray[np.complex128]:
        return np.asarray(self.fields[..., 0] + 1j * self.fields[..., 1])

    @property
    def z(self) -> NDArray[np.float64]:
        """The six components, along the last axis."""
        return self.fields[..., 2:8]


class Table(dict[str, NDArray[Any]]):
    """A dict of columns. `parameters` holds the header's values, as text."""

    def __init__(
        self, path: Path, parameters: dict[str, str], columns: dict[str, NDArray[Any]]
    ) -> None:
        super().__init__(columns)
        self.path = path
        self.parameters = parameters

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        return self

    def __missing__(self, name: str) -> NoReturn:
        raise KeyError(f"{self.path} has no column {name}, only {' '.join(self)}")

    def row(self, label: str) -> dict[str, Any]:
        """The row that begins with this name, as in a table of results."""
        labels = next(iter(self.values())).tolist()
        if label not in labels:
            raise KeyError(f"{self.path} has no row {label}")
        place = labels.index(label)
        return {name: column[place].item() for name, column in self.items()}

    def observable(self, name: str) -> Any:
        """The plain average of a column over the configurations, as a pyerrors.Obs.

        Its ensemble is named as in the exports of cusp-analyse, so pyerrors knows how
        the two are correlated. No weights and no controls are applied.
        """
        numbers = self.get("cnfg")
        if numbers is None or np.any(np.diff(numbers) <= 0):
            raise ValueError(
                f"{self.path} does not have one row for each configuration; "
                "cusp-analyse --table with --json exports such columns"
            )
        if not np.all(np.isfinite(self[name])):
            raise ValueError(f"{self.path}: the column {name} holds NaN or infinity")
        ensemble = self.parameters.get("ensemble", self.path.name.split(".")[0])
        stem, replica = ensemble, "0"
        if parts := re.fullmatch(r"(.+)-r(0|[1-9][0-9]*)", ensemble):
            stem, replica = parts.groups()
        observable = optional_module("pyerrors", "errors").Obs(
            [self[name].astype(float)],
            [f"{stem.replace('|', '_')}|r{replica}"],
            idl=[numbers.tolist()],
        )
        return _with_error(name, observable)


class Results(dict[str, Any]):
    """A dict whose values are pyerrors.Obs, or pyerrors.Corr for correlators.

    `parameters` are those of the run. Exports of release 1.0.0 have none.
    """

    def __init__(
        self, observables: dict[str, Any], parameters: dict[str, Any], description: str
    ) -> None:
        super().__init__(observables)
        self.parameters = parameters
        self.description = description

    @property
    def observables(self) -> dict[str, Any]:
        return self

    def __missing__(self, name: str) -> NoReturn:
        raise KeyError(f"there is no {name}, only {' '.join(self)}")


def _with_error(name: str, observable: Any) -> Any:
    """pyerrors shows an error of 0 until its gamma_method has run."""
    try:
        observable.gamma_method()
    except ValueError as error:
        warnings.warn(f"pyerrors finds no error for {name}: {error}", stacklevel=3)
    return observable


def _plain(value: Any) -> Any:
    """An HDF5 attribute as a Python number or text, if it is a single one."""
    if isinstance(value, np.generic):
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def load_configuration(path: str | os.PathLike[str]) -> Configuration:
    """Reads a configuration with h5py, which verifies its checksums."""
    h5py = optional_module("h5py", "files")
    with h5py.File(path, "r") as file:
        attributes = {name: _plain(value) for name, value in file.attrs.items()}
        if attributes.get("format_version", 1) > NEWEST_FORMAT:
            raise ValueError(f"{path} has a newer format; install a later opencusp")
        shape: tuple[int, ...] = getattr(file.get("fields"), "shape", ())
        if len(shape) != 3 or shape[2] != FIELDS:
            raise ValueError(f"{path} has no /fields of the shape (Nt, Ns, {FIELDS})")
        fields = np.asarray(file["fields"], dtype=np.float64)
    if not np.all(np.isfinite(fields)):
        raise ValueError(f"{path} holds NaN or infinity")
    return Configuration(fields, attributes)


# The columns that count or name things. All others are floats, even if they look whole.
WHOLE_COLUMNS = ("cnfg", "traj", "probe", "nsrc", "iterations", "fields", "t", "k")


def _column(name: str, cells: list[str], is_first: bool) -> NDArray[Any]:
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        if is_first and name not in WHOLE_COLUMNS:
            return np.array(cells)
        raise
    is_whole = name in WHOLE_COLUMNS and np.all(values == np.round(values))
    return values.astype(np.int64) if is_whole else values


def load_table(path: str | os.PathLike[str]) -> Table:
    """Reads a table that one of openCusp's programs wrote.

    A last row that a crash has cut off is left out, with a warning.
    """
    lines = Path(path).read_text(encoding="utf-8", errors="replace").split("\n")
    if not lines[0].startswith("# openCusp "):
        raise ValueError(f"{path} is not a table of openCusp")
    start = next((k for k, line in enumerate(lines) if line[:1] != "#"), len(lines))
    names = lines[start - 1][1:].split()
    if start in (1, len(lines)) or "=" in names:
        raise ValueError(f"{path} is cut off in its header")
    if len(set(names)) < len(names):
        raise ValueError(f"{path} has two columns of one name")
    settings = (line[1:].partition(" = ") for line in lines[1 : start - 1])
    parameters = {
        name.strip(): value.strip() for name, is_set, value in settings if is_set
    }

    # Every whole row ends in a blank, and then in a newline.
    last = lines[-1]
    if last and (not last.endswith(" ") or len(last.split()) < len(names)):
        warnings.warn(f"{path}: the last row is cut off, and left out", stacklevel=2)
        lines.pop()
    cells: list[str] = []
    for number, line in enumerate(lines[start:], start + 1):
        if line.startswith("# openCusp "):
            raise ValueError(f"{path}:{number}: a second table begins; load each alone")
        row = line.partition("#")[0].split()
        if row and len(row) != len(names):
            raise ValueError(
                f"{path}:{number}: {len(row)} values for {len(names)} columns"
            )
        cells += row

    columns = {}
    for k, name in enumerate(names):
        try:
            columns[name] = _column(name, cells[k :: len(names)], k == 0)
        except ValueError as error:
            raise ValueError(f"{path}, column {name}: {error}") from None
    return Table(Path(path), parameters, columns)


def load_results(path: str | os.PathLike[str]) -> Results:
    """Reads an export of cusp-analyse, such as dat/physics.results.json."""
    text = Path(path).read_text(encoding="utf-8", errors="replace")
    reader = optional_module("pyerrors.input.json", "errors")
    try:
        loaded = reader.import_json_string(text, verbose=False, full_output=True)
    except (ValueError, KeyError) as error:
        raise ValueError(f"{path} is not an export of cusp-analyse: {error}") from None
    observables = {
        entry.tag: _with_error(entry.tag, entry) for entry in loaded["obsdata"]
    }
    parameters = json.loads(text).get("parameters", {})
    return Results(observables, parameters, loaded["description"])
