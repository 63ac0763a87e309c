"""The readers of the Python package. cusp-analyse must be in the PATH."""

import importlib
import pickle
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np
import opencusp

h5py: Any = importlib.import_module("h5py")
pandas: Any = importlib.import_module("pandas")

DATA = Path(__file__).resolve().parents[1] / "data"
KEPT = DATA / "format-1/measurements"


class Files(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def table_of(self, text: str) -> opencusp.Table:
        (self.folder / "a.dat").write_text(text)
        return opencusp.load_table(self.folder / "a.dat")

    def test_a_configuration_has_the_z2_that_was_measured_on_it(self) -> None:
        configuration = opencusp.load_configuration(KEPT / "keptn1.h5")
        table = opencusp.load_table(KEPT / "kept.measure.dat")
        self.assertAlmostEqual((configuration.z**2).sum(-1).mean(), table["z2"][0], 13)
        self.assertEqual(configuration.x.shape, (5, 4))
        self.assertEqual(configuration.x[1, 2].imag, configuration.fields[1, 2, 1])
        self.assertEqual(configuration.attributes["g"], float(table.parameters["g"]))
        self.assertEqual(table.parameters["size"], "5 4")
        self.assertEqual(table["cnfg"].dtype, np.int64)

    def test_a_table_is_a_dict(self) -> None:
        table = self.table_of("# openCusp 1.1.0\n# g = 5\n# cnfg y\n1 0.5 \n2 1.5 \n")
        for copy in table, pickle.loads(pickle.dumps(table)):
            self.assertEqual(
                (list(copy), len(copy), copy.get("z")), (["cnfg", "y"], 2, None)
            )
            self.assertEqual(copy.parameters, {"g": "5"})
            self.assertEqual(pandas.DataFrame(copy)["y"].tolist(), [0.5, 1.5])
        with self.assertRaisesRegex(KeyError, "only cnfg y"):
            table["z"]

    def test_bad_configurations_are_refused(self) -> None:
        good = np.ones((4, 4, 25))
        for text, fields, version in (
            ("shape", good[..., 1:], 1),
            ("NaN", good * np.nan, 1),
            ("newer", good, 4),
        ):
            with h5py.File(self.folder / "a.h5", "w") as file:
                file["fields"], file.attrs["format_version"] = fields, version
            with self.assertRaisesRegex(ValueError, text):
                opencusp.load_configuration(self.folder / "a.h5")

    def test_damaged_tables(self) -> None:
        whole = (DATA / "format-1/finished/a.trace.dat").read_text()
        self.assertEqual(self.table_of(whole[:-1])["cnfg"].tolist(), [1, 2, 3])
        self.assertEqual(self.table_of(whole[: whole.index("1 232")])["trace"].size, 0)
        for missing in 2, 3, 12:
            with self.assertWarnsRegex(UserWarning, "cut off"):
                self.assertEqual(self.table_of(whole[:-missing])["cnfg"].size, 2)
        for text, damaged in (
            ("not a table", "1 2\n"),
            ("in its header", whole[:60]),
            ("two columns", whole.replace("trace error", "trace trace")),
            ("second table", whole + whole),
            ("2 values for 4", whole + "4 5 \n"),
            ("column trace", whole + "4 x 1 4 \n"),
        ):
            with self.assertRaisesRegex(ValueError, text):
                self.table_of(damaged)
        with self.assertRaisesRegex(ValueError, "one row for each"):
            opencusp.load_table(KEPT / "t.probes.dat").observable("estimate")

    def test_a_column_and_its_export_are_one_observable(self) -> None:
        values = np.random.default_rng(1).normal(size=200)
        rows = "".join(f"{2 * k + 2} {value} \n" for k, value in enumerate(values))
        table = self.table_of(f"# openCusp 1.1.0\n# ensemble = e-r2\n# cnfg y\n{rows}")
        command = "cusp-analyse --table a.dat --column y --json a.json"
        printed = subprocess.check_output(command.split(), cwd=self.folder, text=True)
        row = self.table_of(printed).row("y")
        results = opencusp.load_results(self.folder / "a.json")
        self.assertEqual(list(results), ["y"])
        exported = results["y"]

        direct = table.observable("y")
        difference = direct - exported
        difference.gamma_method()
        for observable in direct, exported:
            self.assertAlmostEqual(observable.value, values.mean(), 13)
            self.assertAlmostEqual(observable.dvalue, row["error"], 10)
        self.assertLess(difference.dvalue, 1e-13)


if __name__ == "__main__":
    unittest.main()
