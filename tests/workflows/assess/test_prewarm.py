import threading

import simulated
from limited_disk import unpacked_contents

import pestrisk
from pestrisk.output.maps import basemap


def test_the_maps_lines_are_drawn_beside_the_models_and_change_no_file(tmp_path, monkeypatch):
    # A grid that no other test has drawn.
    climate = simulated.write_climate(simulated.climate(rows=7, columns=9, west=3), tmp_path / "climate")
    threads, artists = set(), basemap.Basemap.artists

    def watched(*given):
        threads.add(threading.current_thread())
        return artists(*given)

    monkeypatch.setattr(basemap.Basemap, "artists", watched)
    settings = {"climate": climate, "models": ["pbdm"], "formats": ["png"], "warming": [0, 1]}
    pestrisk.run(out=tmp_path / "two", workers=2, **settings)
    assert len(threads) == 1 and threading.current_thread() not in threads

    basemap.shared_basemap.cache_clear()
    pestrisk.run(out=tmp_path / "one", workers=1, **settings)
    one, two = (unpacked_contents(tmp_path / name) for name in ("one", "two"))
    assert len(one) > 9 and [name for name in one if one[name] != two[name]] == []
