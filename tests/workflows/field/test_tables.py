import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pestrisk
from pestrisk import InputError

WIDE = """cohort,stage,entering,died_parasitism,died_predation,died_dislodgement
A,egg,100,0,40,20
A,small,50,0,10,0
A,large,40,15,10,0
"""
LONG = """cohort,stage,fate,count
A,egg,parasitism,0
A,egg,predation,40
A,egg,dislodgement,20
A,egg,hatched,40
A,small,predation,10
A,large,Predation,10
A,large,parasitism,15
A,adult,emerged,15
"""
RATES = "cohort,stage,days,longevity,fecundity\nA,egg,5,10,80\nA,small,4,,\nA,large,8,,\n"


def test_a_life_table_by_hand(analyse):
    results = analyse(WIDE)
    table = results["life_tables"].set_index(["stage", "cause"])
    assert_allclose(
        table.loc[("egg", "predation"), ["apparent", "marginal", "k_value"]].astype(float),
        [0.4, 0.5, np.log(2)],
    )
    assert table.marginal["large", "parasitism"] == pytest.approx(0.5)
    assert table.marginal["all", "predation"] == pytest.approx(1 - 0.5 * 0.8 * 0.75)
    assert table.marginal["all", "all"] == pytest.approx(0.88)
    assert table.irreplaceable["all", "parasitism"] == pytest.approx(0.88 - 0.76)
    assert results["cohorts"].insects.item() == 150
    assert "lambda" not in results["cohorts"]


def test_the_masking_order_can_be_set(analyse):
    table = analyse(WIDE, masking=["parasitism"])["life_tables"].set_index(["stage", "cause"])
    assert table.marginal["large", "parasitism"] == pytest.approx(15 / 40)
    assert table.marginal["all", "all"] == pytest.approx(0.88)


def test_counts_and_individuals_give_the_same(analyse, table, tmp_path):
    expected = analyse(WIDE, RATES)["means"]
    pd.testing.assert_frame_equal(analyse(LONG, RATES)["means"], expected)
    counts = pd.read_csv(table(LONG))
    insects = counts.loc[counts.index.repeat(counts.pop("count"))].sample(frac=1, random_state=0)
    with pytest.raises(InputError, match="--stages"):
        analyse(insects.to_csv(index=False))
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        insects.to_excel(book, sheet_name="insects", index=False)
        pd.read_csv(table(RATES)).to_excel(book, sheet_name="rates", index=False)
    found = pestrisk.analyse_field(tmp_path / "book.xlsx", stages=["egg", "small", "large"], draws=100)
    assert_allclose(found["means"][["mean", "lower", "upper"]], expected[["mean", "lower", "upper"]])


def test_the_matrix_and_removal_by_hand(analyse):
    def growth(survival):
        gamma = 1 / np.array([5, 4, 8])
        sigma = np.array(survival) ** gamma
        matrix = np.diag([*(sigma * (1 - gamma)), 0.9]) + np.diag(sigma * gamma, -1)
        matrix[0, -1] = 0.5 * 80 / 10
        return np.abs(np.linalg.eigvals(matrix)).max()

    results = analyse(WIDE, RATES)
    whole = growth([0.4, 0.8, 0.375])
    assert results["cohorts"]["lambda"].item() == pytest.approx(whole)
    change = results["life_tables"].set_index(["stage", "cause"]).lambda_change_percent
    assert change["all", "predation"] == pytest.approx(100 * (growth([0.8, 1, 0.5]) / whole - 1))
    assert change["egg", "all"] == pytest.approx(100 * (growth([1, 0.8, 0.375]) / whole - 1))
    assert change["large", "parasitism"] == pytest.approx(100 * (growth([0.4, 0.8, 0.75]) / whole - 1))
    assert results["matrices"].elasticity.sum() == pytest.approx(1)


def test_a_cohort_wiped_out(analyse, caplog):
    lost = "B,egg,100,0,50,0\nB,small,50,0,0,50\n"
    results = analyse(WIDE + lost, RATES, RATES.replace("A,", "B,"))
    cohort = results["cohorts"].iloc[1]
    assert (cohort.generation_mortality, cohort.k_value, cohort.remark) == (
        1,
        np.inf,
        "No survivors of small",
    )
    assert cohort["lambda"] == pytest.approx(0.9)
    assert "left no survivors" in caplog.text
    means = results["means"]
    assert np.isfinite(means[["mean", "lower", "upper"]]).all().all()
    large = means.query("measure == 'marginal' and stage == 'large' and cause == 'all'").iloc[0]
    assert (large.cohorts, large["mean"]) == (1, 25 / 40)


def test_eggs_wiped_out_are_not_joined_to_the_nymphs(analyse):
    cohorts = analyse(LONG + "B,egg,predation,30\nB,small,predation,5\nB,large,emerged,5\n")["cohorts"]
    assert cohorts.generation_mortality.tolist() == [pytest.approx(0.88), 1]


def test_spellings_of_one_name_are_joined(analyse):
    text = "cohort,year,stage,fate,count\nCafé 1,2020.0,egg,eaten,1\ncafe\u0301_1,2020,Egg,hatched,3\n"
    cohorts = analyse(text)["cohorts"]
    assert cohorts[["cohort", "year", "generation_mortality"]].values.tolist() == [["Café 1", "2020", 0.25]]


def test_none_and_missing_are_names(analyse):
    results = analyse("cohort,treatment,stage,fate,count\nA,none,egg,missing,1\nA,none,egg,hatched,3\n")
    assert results["field_mortality"][["treatment", "cause", "marginal"]].values.tolist() == [
        ["none", "missing", 0.25]
    ]


@pytest.mark.parametrize(
    ("texts", "settings", "message"),
    [
        ([WIDE.replace("100,0,40", "100,0,90")], {}, r"line 2: 'egg' has 110 deaths among 100"),
        ([WIDE + "B,egg,9,0,1,0\nB,smal,8,0,1,0\n"], {}, r"line 6: 'smal' .* Did you mean 'small'"),
        ([WIDE + "B,egg,9,0,1,0\nB,large,8,0,1,0\n"], {}, "'small' of the cohort 'B' has no insects"),
        ([WIDE + "A,large,40,1,1,0\n"], {}, "given twice"),
        ([LONG + "A,large,survived,15\n"], {}, "also stand as survivors"),
        (
            [
                LONG
                + "A,small,alive,1\n"
                + "".join(LONG.partition("\n")[2].replace("A,", n) for n in ("B,", "C,"))
            ],
            {"stages": ["egg", "small", "large"]},
            "unclear",
        ),
        ([LONG + "A,adult,predation,3\n"], {}, "longevity"),
        ([WIDE.replace(",15,", ",0.15,")], {}, "line 4: .* not shares"),
        ([WIDE.replace(",15,", ",-1,")], {}, "is below 0"),
        ([WIDE.replace("small,50", "small,")], {}, "line 3: .* entered"),
        ([WIDE.replace("A,small", ",small")], {}, "line 3: 'cohort' is empty"),
        ([WIDE.replace("died_", "")], {}, "died_predation"),
        ([LONG.replace("A,adult,emerged", "A,large,flew")], {}, "no insect is recorded as surviving"),
        ([WIDE, "cohort,temperature\nA,86\n"], {}, "is above 50. Give it in °C"),
        ([WIDE, "cohort,treatment\nA,x\nA,y\n"], {}, "line 3: has another 'treatment'"),
        ([WIDE, "cohort,treatment\nZ,x\n"], {}, "'Z' is not among the cohorts"),
        ([WIDE, RATES.replace("small,4", "small,")], {}, "'small': has no 'days'"),
        ([WIDE, "cohort,species\nA,Plutella xylostella\n"], {}, "has no curves here"),
        ([WIDE], {"species": "bemisia-tabaci"}, "has no stage 'small'"),
        ([WIDE], {"masking": ["predaton"]}, "Did you mean 'predation'"),
        ([WIDE], {"reference": "x"}, "not a treatment"),
        ([WIDE], {"parasitism": "wasps"}, "not a cause"),
        ([WIDE], {"permute": "plots"}, "'cohorts' or 'insects'"),
        ([WIDE], {"draws": 0}, "draws: should be"),
    ],
)
def test_mistakes(analyse, texts, settings, message):
    with pytest.raises(InputError, match=message):
        analyse(*texts, **settings)
