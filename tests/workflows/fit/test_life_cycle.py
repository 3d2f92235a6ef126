from types import SimpleNamespace

import pandas as pd
import pytest

from pestrisk import InputError
from pestrisk.workflows.fit.life_cycle import infer_deaths, life_cycle
from pestrisk.workflows.fit.reading import read_experiment
from pestrisk.workflows.fit.settings import Settings


@pytest.mark.parametrize(
    ("seen", "cycle"),
    [
        ("pupa larva egg", "egg larva pupa"),
        ("egg pupa", "egg larva pupa"),
        ("larva", "egg larva pupa"),
        ("l2 pupa egg l1 total", "egg l1 l2 pupa"),
        ("puparium nymph egg", "egg nymph puparium"),
        ("nymph", "nymph"),
        ("immature", "immature"),
        ("oeuf chenille", "oeuf chenille"),
    ],
)
def test_stages_are_ordered_and_gaps_found(seen, cycle):
    experiment = SimpleNamespace(
        stages=seen.split(), medians=pd.DataFrame(columns=["stage", "temperature", "days"])
    )
    assert life_cycle(experiment, Settings()) == cycle.split()


@pytest.mark.parametrize(("name", "factor"), [("lumped", 1.02), ("total of them", 0.5), ("resting", 0.5)])
def test_an_unknown_stage_that_sums_the_others_is_refused(name, factor):
    times = {"egg": 5, "larva": 15, name: 20 * factor}
    rows = [
        (stage, degrees, days * 20 / degrees) for stage, days in times.items() for degrees in (15, 20, 25)
    ]
    medians = pd.DataFrame(rows, columns=["stage", "temperature", "days"])
    experiment = SimpleNamespace(stages=list(times), medians=medians)
    assert life_cycle(experiment, Settings(stages=list(times))) == list(times)
    if name == "resting":
        assert life_cycle(experiment, Settings()) == list(times)
    else:
        with pytest.raises(InputError, match=f"'{name}' seems to sum the other stages"):
            life_cycle(experiment, Settings())


def test_too_many_stages_are_refused():
    with pytest.raises(InputError, match=r"3,000 stages.*limit is 30"):
        life_cycle(SimpleNamespace(stages=[f"s{n}" for n in range(3000)]), Settings())


def test_lists_of_finishers_show_where_all_died(tmp_path, caplog):
    (tmp_path / "Egg.txt").write_text("1 15 9 10 5\n1 15 9 10 5\n2 20 5 6 5\n2 20 6 7 5\n3 25 3 4 5")
    (tmp_path / "Nymph.txt").write_text("1 20 15 16 2\n2 25 9 10 1")
    (tmp_path / "README.txt").write_text("Some words")
    found = read_experiment(tmp_path)
    infer_deaths(found, ["egg", "nymph"])
    assert found.cohorts_of("nymph")[["temperature", "started", "survived"]].iloc[-1].tolist() == [15, 2, 0]
    assert "--no-infer-deaths" in caplog.text
