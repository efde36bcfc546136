"""The names of release 0.1.0, with their parameters, and a program that was written for it."""

import inspect
import operator

import pytest

import spinodal
import spinodal.calculator

# Each parameter in its place; `=` marks one with a default.
SIGNATURES = {
    "predict": "system **",
    "analyze": "data system= **",
    "run": "pipeline **",
    "tiles": "system lattice= substitute= **",
    "Figure": "svg",
    "Tiles": "rows",
    "Result": "text tiles=",
    "Result.load": "path",
    "calculator.Nequix": "model= **",
    "calculator.Nequix.calculate": "self atoms= properties= system_changes=",
}
NAMES = (
    "Figure InputError Options Result SpinodalWarning Table Tiles WaitingError __version__ analyze predict run tiles"
)
OPTIONS = """lattice substitute tolerance block at temperature energy model correction preset executor settings
with_steps without plugins out threads cache"""


@pytest.mark.parametrize(("name", "released"), SIGNATURES.items())
def test_a_released_call_still_binds(name, released):
    signature = inspect.signature(operator.attrgetter(name)(spinodal))
    named = [word.rstrip("=") for word in released.split() if word != "**"]
    required = [word for word in released.split() if word[-1] not in "=*"]
    assert list(signature.parameters)[: len(named)] == named
    signature.bind(*named)
    signature.bind(**dict.fromkeys(required + ["any_keyword"] * ("**" in released)))


def test_the_released_names_and_keywords_are_there():
    assert set(NAMES.split()) <= set(spinodal.__all__) & set(dir(spinodal))
    assert set(OPTIONS.split()) <= set(spinodal.Options.__annotations__)
    assert issubclass(spinodal.InputError, ValueError) and issubclass(spinodal.WaitingError, RuntimeError)


@pytest.mark.filterwarnings("ignore::spinodal.SpinodalWarning")
def test_a_released_program_gets_the_released_result(repository):
    stored = spinodal.Result.load(repository / "tests/fixtures/released/run/result.json")
    result = spinodal.predict("CuNi", lattice="fcc", energy="eam", preset="paper", settings={"pocc.divisions": 4})
    assert result.critical["t"] == pytest.approx(stored["critical"]["t"]) == pytest.approx(453, abs=1)
    assert result.data.keys() >= stored.data.keys() and len(result.tiles) == len(result.tiles.table["id"]) == 18
    for table in ("spinodal", "binodal", "wavelength", "compositions"):
        assert getattr(result, table).keys() >= getattr(stored, table).keys() != set()
    assert "<svg" in stored.figures["spinodal"].svg


@pytest.mark.filterwarnings("ignore::spinodal.SpinodalWarning")
def test_a_preset_file_and_an_added_correction(tmp_path):
    preset = tmp_path / "mine.yaml"
    preset.write_text("version: 1\nsteps: [pocc: {divisions: 6}, eam, cumulants, vandermonde, random-limit]")
    result = spinodal.predict("CuNi", preset=preset, add=["dvc: {chi: 0.2}"])
    assert [link["name"] for link in result["corrections"]] == ["random-limit", "dvc"]
