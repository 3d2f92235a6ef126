import threading

import simulated

import pestrisk
from pestrisk.output.maps import atlas
from pestrisk.verdict import zoning
from pestrisk.workflows.assess import report


def test_what_is_made_beside_the_models_is_used_and_changes_no_file(tmp_path, monkeypatch):
    # A grid and a species that no other test has drawn.
    climate = simulated.write_climate(simulated.climate(rows=7, columns=9, west=3), tmp_path / "climate")
    species = pestrisk.load_species("bemisia-tabaci").model_copy(update={"common_name": "rehearsed"})
    calls = []

    def watch(module, name):
        function = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *given: calls.append((name, threading.current_thread())) or function(*given)
        )

    for place in ((atlas, "ink_of"), (report, "draw_species"), (zoning, "covered_by")):
        watch(*place)
    settings = {"species": species, "climate": climate, "models": ["pbdm"], "formats": ["png", "html"]}
    pestrisk.run(out=tmp_path / "two", workers=2, **settings)
    names, threads = zip(*calls, strict=True)
    assert names == ("covered_by", "ink_of", "ink_of", "draw_species")
    assert len(set(threads)) == 1 and threads[0] is not threading.current_thread()

    atlas._sheet_ink.cache_clear()
    pestrisk.run(out=tmp_path / "one", workers=1, **settings)
    for file in [tmp_path / "one" / "summary.csv", *(tmp_path / "one" / "maps").iterdir()]:
        assert file.read_bytes() == (tmp_path / "two" / file.relative_to(tmp_path / "one")).read_bytes()
