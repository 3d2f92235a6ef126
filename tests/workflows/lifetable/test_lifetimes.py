import numpy as np
import pytest

from pestrisk import InputError, life_table, load_species
from pestrisk.species.curve import Distribution
from pestrisk.workflows.lifetable import deterministic
from pestrisk.workflows.lifetable.lifetimes import MOST_DAYS, days_lived, days_with_births
from pestrisk.workflows.lifetable.stochastic import stochastic_life_table

WHITEFLY, WIDE = load_species("bemisia-tabaci"), Distribution(family="log-logistic", delta=1.5)
LONG_TAILED = WHITEFLY.model_copy(
    update={
        "stages": [stage.model_copy(update={"distribution": WIDE}) for stage in WHITEFLY.stages],
        "adults": WHITEFLY.adults.model_copy(update={"senescence_distribution": WIDE}),
    }
)


def test_long_tails_are_cut_only_where_nothing_is_born(monkeypatch):
    days = deterministic.regimes(LONG_TAILED, 25, 0)[1]
    assert days_lived(LONG_TAILED, days, 0) == MOST_DAYS > 10 * days_with_births(LONG_TAILED, days, 0)
    quick = life_table(LONG_TAILED, 25, method="lotka").to_numpy()
    monkeypatch.setattr(deterministic, "days_with_births", lambda *_: 6000)
    monkeypatch.setattr(deterministic, "without_spent_females", lambda _, days: days)
    assert quick == pytest.approx(life_table(LONG_TAILED, 25, method="lotka").to_numpy(), rel=1e-12)


@pytest.mark.parametrize(
    ("species", "numbers", "message"),
    [
        (WHITEFLY, {"repeats": 10_000}, "1,000,000 tables,.* 250,000"),
        (WHITEFLY, {"repeats": 1000, "individuals": 100_000}, "10,000,000,000 insects"),
        (LONG_TAILED, {}, "cohort-days.* delta .* 1.5"),
        (WHITEFLY.model_copy(update={"stages": WHITEFLY.stages * 20}), {}, "60 stages.* 50"),
    ],
)
def test_hours_of_work_are_refused_at_once(species, numbers, message):
    with pytest.raises(InputError, match=message):
        stochastic_life_table(species, np.linspace(15, 30, 100), **numbers)
