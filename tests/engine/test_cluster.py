import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import simulated
import xarray as xr

import pestrisk
from pestrisk.climate import alignment
from pestrisk.engine import schedule

distributed = pytest.importorskip("distributed", reason="the `cluster` extra is not installed")


def test_a_cluster_that_loses_a_worker_gives_the_single_machines_values(tmp_path, monkeypatch):
    monkeypatch.setattr(alignment, "USUAL_TILE", 16)
    climate = simulated.write_climate(simulated.climate(32, 40, cell=1.5), tmp_path / "climate")
    # It has curves, degree-days and limits, all of which must reach the workers.
    settings = {"species": "tuta-absoluta", "warming": [0, 2], "climate": climate, "formats": ["zarr"]}
    pestrisk.run(out=tmp_path / "alone", **settings)
    out = tmp_path / "cluster"
    with (
        # Over TCP, tasks are pickled as for other machines, and no process has to start.
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
        ) as cluster,
        ThreadPoolExecutor(1) as background,
    ):
        running = background.submit(pestrisk.run, out=out, scheduler=cluster.scheduler_address, **settings)
        while (done := len(list(out.glob(".unfinished/*/done/*")))) < 2 and not running.done():
            time.sleep(0.02)
        cluster.sync(cluster.workers[0].close, executor_wait=False)
        running.result()
    assert 2 <= done < 20
    xr.testing.assert_identical(
        *(xr.open_zarr(folder / "results.zarr") for folder in (out, tmp_path / "alone"))
    )


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held, pytest.raises(pestrisk.InputError, match="no dask scheduler answers"):
        held.bind(("127.0.0.1", 0))
        pestrisk.run(out=tmp_path / "out", scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")
