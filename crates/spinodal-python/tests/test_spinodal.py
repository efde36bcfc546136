import _thread
import json
import signal
import subprocess
import sys
import threading
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from ase import Atoms
from ase.build import bulk
from ase.calculators.emt import EMT
from ase.calculators.singlepoint import SinglePointCalculator
from ase.io import read

import spinodal
from spinodal.calculator import Nequix

BOLTZMANN = 8.617333262e-5
SMALL = {"settings": {"pocc.compositions": [0.2, 0.25, 0.4, 0.5, 0.6, 0.75, 0.8]}, "without": ["uncertainty"]}

pytestmark = pytest.mark.filterwarnings("ignore::spinodal.SpinodalWarning")


def regular(x, critical=1160):
    return -4 + 2 * BOLTZMANN * critical * x * (1 - x)


@pytest.fixture
def table():
    rows = [f"Cu{10 - n}Ni{n},1,{regular(n / 10)},12" for n in range(1, 10)]
    Path("table.csv").write_text("\n".join(["formula,degeneracy,energy_per_atom,volume_per_atom", *rows]))
    return Path("table.csv")


def test_an_estimate_has_a_range_that_a_measurement_narrows(tmp_path):
    quick = {"lattice": "fcc", "energy": "eam", "settings": {"sqs.sites": 10, "thermal.samples": 16}}
    low, high = spinodal.estimate("AgCu", **quick)["expected_range"]["t"]
    (tmp_path / "known.csv").write_text("T_c (K)\n1394\n")
    known = spinodal.estimate("AgCu", tmp_path / "known.csv", **quick)
    assert known["critical"]["t"] == pytest.approx(1394, abs=10)
    assert known["expected_range"]["t"][1] - known["expected_range"]["t"][0] < 0.2 * (high - low)


def test_predict_agrees_with_the_command_line_and_saves_nothing_unasked():
    result = spinodal.predict("CuNi")
    assert not Path("spinodal-out").exists()
    assert result.critical["t_uncorrected"] == pytest.approx(736, rel=0.02)
    tool = Path(sys.executable).with_name("spinodal")
    printed = subprocess.run([tool, "predict", "CuNi", "--json"], capture_output=True, check=True).stdout
    assert json.loads(printed) == result.data
    assert spinodal.Result.load("spinodal-out/CuNi").data == result.data
    assert subprocess.run([tool, "predict", "CuXx"], capture_output=True, check=False).returncode == 2


def test_sections_of_unknown_plugins_have_their_data_tables_and_figures():
    result = spinodal.Result.load(Path(__file__).parents[3] / "tests/fixtures/sections-1.json")
    late = result.sections["late"]
    assert late.data == result["late"] == {"sum": 907}
    assert late.summary == [("Verdict", "907 K")] and "Verdict: 907 K" in repr(result)
    np.testing.assert_array_equal(late.tables["tiles"]["t"], [1234.56789, np.nan])
    assert "tie line" in late.figures["two"].svg and "microstructure" in result.figures
    assert late._repr_html_().count("<svg") == 3


def test_results_are_arrays_frames_and_figures(table):
    result = spinodal.analyze(table, lattice="fcc", settings={"solver.floor": 500})
    x, t = result.spinodal["x_Ni"], result.spinodal["t_uncorrected"]
    exact = 4 * 1160 * x * (1 - x)
    np.testing.assert_allclose(t, np.where(exact > 500, exact, np.nan))
    for columns in (result.spinodal, result.binodal, result.wavelength, result.compositions, result.tiles.table):
        assert len(pd.DataFrame(columns)) >= 9
    assert "1160" in result._repr_html_() and "<svg" in result._repr_html_()
    assert result.figures["wavelength"]._repr_svg_().count("<svg") == 1


def test_a_saved_pipeline_runs_again(table):
    first = spinodal.analyze(table, out="out", at=0.3, temperature=400)
    assert Path("out/report.html").exists() and first["sample"]["region"] == "unstable"
    assert spinodal.run("out/pipeline.yaml").data == first.data


def test_atoms_go_in_and_come_out():
    from_atoms = spinodal.predict(bulk("Cu", cubic=True), substitute={"Cu": ["Cu", "Ni"]}, **SMALL)
    from_formula = spinodal.predict("CuNi", **SMALL)
    assert from_atoms.critical["t"] == pytest.approx(from_formula.critical["t"], rel=1e-3)
    tile = from_atoms.tiles[3]
    assert isinstance(tile, Atoms) and tile.get_volume() / len(tile) == pytest.approx(tile.info["volume_per_atom"])

    tiles = spinodal.tiles("Au0.4Pt0.6", lattice="fcc")
    assert len(tiles) == 9 and sum(atoms.info["degeneracy"] for atoms in tiles) == 50
    cells = list(spinodal.tiles("CuNi", divisions=6))
    for atoms in cells:
        atoms.calc = SinglePointCalculator(atoms, energy=len(atoms) * regular(atoms.info["x_Ni"]))
        atoms.info.clear()
    assert spinodal.analyze(cells, lattice="fcc").critical["t_uncorrected"] == pytest.approx(1160)


def test_an_ase_calculator_relaxes_the_tiles():
    settings = {"pocc.compositions": [0.25, 0.5, 0.75], "calculator.fmax": 0.002}
    result = spinodal.predict("AgCu", energy=EMT(), settings=settings, without=["uncertainty"])
    assert "EMT" in result["energy"]["description"]
    for atoms in result.tiles:
        atoms.calc = EMT()
        assert atoms.get_potential_energy() / len(atoms) == pytest.approx(atoms.info["energy_per_atom"], abs=1e-8)
        assert np.abs(atoms.get_forces()).max() < 0.002 and np.abs(atoms.get_stress()).max() < 1e-3


def test_a_function_is_the_correction(table):
    scaled = spinodal.analyze(table, correction=lambda c, t: -0.25 * c["self_interaction"])
    assert scaled.critical["t"] == pytest.approx(0.75 * 1160)

    # An excess entropy of k x(1-x) turns 2k T_c into 3k T.
    def vibrations(c, t):
        return -BOLTZMANN * t * c["x_Cu"] * c["x_Ni"]

    warm = spinodal.analyze(table, correction=vibrations, without=["uncertainty"])
    assert warm.critical["t"] == pytest.approx(1160 * 2 / 3)


def test_errors_keep_their_kind(table):
    with pytest.raises(spinodal.InputError, match="unknown element"):
        spinodal.predict("CuXx")
    with pytest.raises(TypeError, match="latice"):
        spinodal.predict("CuNi", latice="fcc")
    with pytest.raises(ZeroDivisionError):
        spinodal.analyze(table, correction=lambda c, t: 1 / 0)
    with pytest.raises(spinodal.InputError, match="one number for each composition"):
        spinodal.analyze(table, correction=lambda c, t: [1.0])


@pytest.fixture
def ctrl_c():
    # A shell starts background jobs with SIGINT ignored, and Python then installs no handler.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def test_other_threads_run_and_ctrl_c_stops_long_work(table, ctrl_c):
    # The timer's thread can only fire if the work has released the interpreter.
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        spinodal.analyze(table, settings={"uncertainty.draws": 100_000, "uncertainty.noise": 0.005}, out="out")
    assert not Path("out/result.json").exists()


def test_nequix_is_an_ase_calculator(shared):
    calculator = Nequix(shared / "models/nequix-oam-1.nqx")
    for reference in read(shared / "reference/nequix-oam-1.extxyz", ":"):
        atoms = reference.copy()
        atoms.calc = calculator
        assert atoms.get_potential_energy() == pytest.approx(reference.get_potential_energy(), abs=5e-5 * len(atoms))
        np.testing.assert_allclose(atoms.get_forces(), reference.get_forces(), atol=2e-3)
        np.testing.assert_allclose(atoms.get_stress(), reference.get_stress(), atol=1e-4)
    dimer = Atoms("Cu2", positions=[[0, 0, 0], [0, 0, 2.6]], calculator=calculator)
    boxed = Atoms("Cu2", positions=dimer.positions, cell=[15, 15, 15], pbc=True, calculator=calculator)
    assert dimer.get_potential_energy() == pytest.approx(boxed.get_potential_energy(), abs=1e-5)


def test_the_tutorial_runs_from_top_to_bottom(repository, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    notebook = nbformat.read(repository / "examples/tutorial.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    assert "<svg" in json.dumps([cell.get("outputs") for cell in notebook.cells])
