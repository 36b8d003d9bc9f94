"""What was written against the releases b9a4232 and f665228, or by them, still works."""

import gzip
import json
import shutil
import sys
from pathlib import Path

import pytest

import pinscape
from conftest import SUBMIT
from released import every_name, searches
from released.f665228 import new_names, warm_search

RELEASED = Path(__file__).parent / "released"
ON_3_11 = pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="its name comes from 3.11's bytecode")


def unpack(folder):
    """Puts a release's journals and database into the current folder, and gives what its searches found."""
    Path("pinscape.db").write_bytes(gzip.decompress((folder / "database.sqlite.gz").read_bytes()))
    for journal in folder.glob("search-*.json"):
        shutil.copy(journal, ".")
    return json.loads((folder / "found.json").read_text())


def assert_resumes(search, found):
    jobs, journals = set(pinscape.open().results["job_id"]), set(Path().glob("search-*.json"))
    best = search()
    assert (best.study.name, best.parameters) == (found["sweep"], found["parameters"])
    assert best.j_c == pytest.approx(found["j_c"], rel=1e-12)
    assert set(pinscape.open().job_status["job_id"]) == jobs
    assert set(Path().glob("search-*.json")) == journals


@pytest.mark.parametrize("program", [every_name, new_names], ids=["b9a4232", "f665228"])
def test_a_program_that_uses_every_name_runs(head, program):
    program.main(head, SUBMIT)


@pytest.mark.parametrize("name", ["none", "partial", pytest.param("function", marks=ON_3_11)])
def test_a_journal_resumes_and_nothing_is_computed_again(name):
    assert_resumes(lambda: searches.search(searches.CONSTRAINTS[name]), unpack(RELEASED)[name])


def test_an_old_database_has_its_axes_and_is_left_as_it_is():
    name = unpack(RELEASED)["none"]["sweep"]
    stored = Path("pinscape.db").read_bytes()
    study = pinscape.open().study(name).all_points
    assert {"a", "n_p"} <= set(study.axes["name"]) and len(study.points) == 3
    assert "small_box" in study.plot_jc("a").axes[0].get_title("right")
    assert Path("pinscape.db").read_bytes() == stored


def test_a_journal_in_real_units_resumes():
    assert_resumes(warm_search.search, unpack(RELEASED / "f665228"))
