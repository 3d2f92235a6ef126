from math import inf

import pandas as pd
import pytest
from rearing import Brood, Cohort, Median

from pestrisk.feedback import InputError
from pestrisk.output.example_tables import write_example
from pestrisk.workflows.fit.reading import read_experiment


def spans(experiment, stage):
    return experiment.events_of(stage)[["after", "by", "number"]].to_numpy().tolist()


def test_cohort_counts(read):
    found = read(
        {"Larvae.tsv": "20 4 10 0|20 5 10 3|20 8 10 4|20 5 10 9", "female.tsv": "20 9 5 0|20 12 5 3"}
    )
    assert spans(found, "larva") == [[4, 5, 3], [5, 8, 4], [0, 5, 9]]
    assert found.cohorts == [Cohort("larva", 20, 10, 7, "1"), Cohort("larva", 20, 10, 9, "2")]
    assert spans(found, "adult") == [[9, 12, 3], [12, inf, 2]]


def test_daily_oviposition_with_ragged_rows(read):
    found = read({"ovipo.tsv": "20\t0\t5\t2\t1\t1|20\t0|25\t4\t1"})
    assert [brood.eggs for brood in found.broods] == [9, 0, 5]
    assert sorted(spans(found, "oviposition"))[:4] == [[0, 1, 4], [1, 2, 1], [1, 2, 5], [2, 3, 2]]


def test_rows_per_egg_dated_from_the_mothers_own_egg_give_only_fecundity(read, caplog):
    found = read(
        {
            "Oviposition.txt": "1 20 60 61 2|1 20 62 63 2|1 20 64 65 2",
            "Female.txt": "1 20 9 10 2|1 20 19 20 2",
        }
    )
    assert found.broods == [Brood(20, 1.5, "1", False)]
    assert not spans(found, "oviposition") and "after the last adult" in caplog.text


def test_full_life_table(read):
    days = ["Egg Egg Egg Egg", "Egg Egg dead Egg", "Larva Egg dead Larva", "Larva Larva dead Larva"]
    days += ["0 Male dead Larva", "7 Male dead Larva", "2 dead dead Larva", "dead dead dead Larva"]
    found = read({"rep2 22.5C.txt": "|".join(days).replace(" ", "\t")})
    assert [cohort[:4] for cohort in found.cohorts] == [("egg", 22.5, 4, 3), ("larva", 22.5, 3, 3)]
    assert spans(found, "egg") == [[1, 2, 1], [2, 3, 1], [1, 2, 1]]
    assert spans(found, "larva") == [[1.5, 2.5, 1], [0.5, 1.5, 1], [5.5, inf, 1]]
    assert spans(found, "adult") == [[2.5, 3.5, 1], [1.5, 2.5, 1]]
    assert spans(found, "oviposition") == [[0.5, 1.5, 7], [1.5, 2.5, 2]]
    assert found.events_of("larva").sex.tolist() == ["female", "male", ""]
    assert [brood.eggs for brood in found.broods] == [9]


def test_tidy_counts(read):
    rows = "Stage;Temperature (°C);sex;mother;event;previous day;day;count"
    rows += "|eggs;20,5;;;;;5;6|eggs;20,5;;;finished;5;8;1"
    rows += "|eggs;20,5;;;died;;8;2|eggs;20,5;;;alive;;9;1|adult;20,5;F;a;eggs;;2;30|female;20,5;;b;died;;4;"
    found = read({"données.csv": rows})
    assert spans(found, "egg") == [[4, 5, 6], [5, 8, 1], [9, inf, 1]]
    assert found.cohorts == [Cohort("egg", 20.5, 10, 8)]
    assert sorted(brood.eggs for brood in found.broods) == [0, 30]


def test_without_deaths_mortality_is_unknown_not_zero(read):
    assert not read({"a.csv": "stage,temperature,day,count|egg,20,5,6"}).cohorts


def test_a_papers_summaries(read):
    found = read(
        {"a.csv": "stage,temp,median_days,survival,n,fecundity|egg,20,8.5,0.8,40,|female,20,30,,,120"}
    )
    assert found.medians == [Median("egg", 20, 8.5), Median("adult", 20, 30, "female")]
    assert found.cohorts == [Cohort("egg", 20, 40, 32)] and found.broods == [Brood(20, 120, "", False)]


def test_the_template_is_simulated_and_the_same_as_csv_and_xlsx(tmp_path):
    for name in ("a.csv", "a.xlsx"):
        write_example("experiments", tmp_path / name, overwrite=False)
    found = read_experiment(tmp_path / "a.csv")
    assert found.simulated and found.stages == ["egg", "larva", "pupa"] and found.tested_range == [8, 31]
    with pytest.raises(InputError, match="count twice"):
        read_experiment(tmp_path)


def test_one_sheet_of_a_workbook_can_be_named(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, days in (("egg", 5), ("larva", 14)):
            pd.DataFrame({"temp": [20], "days": days}).to_excel(book, sheet_name=name, index=False)
    assert read_experiment(tmp_path / "a.xlsx").stages == ["egg", "larva"]
    assert read_experiment(tmp_path / "a.xlsx#larva").stages == ["larva"]


def test_counts_may_stand_beside_means(read):
    found = read({"a.csv": "stage,temp,day,count,fecundity|egg,20,5,6,|female,20,,,90"})
    assert spans(found, "egg") == [[4, 5, 6]] and found.broods == [Brood(20, 90, "", False)]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("egg.txt", "20 4 10 6|20 5 10 9", "line 2.*running total"),
        ("egg.txt", "293 4 10 6|293 5 10 2", "line 1.*°C"),
        ("egg.txt", "1 20 5 5 10|1 20 5 6 10", "line 1.*must come after"),
        ("egg.txt", "1 20 4 5 1|1 20 5 6 1", "line 2.*number that started"),
        ("egg.txt", "20 4 10|20 5 10", "3 columns"),
        ("female.txt", "20 4 10 6|20 5 10 9", "line 2.*running total"),
        ("data.txt", "20 4 10 6|20 5 10 3", "no header.*--layout ilcym"),
        ("table.txt", "egg egg|larva egg", "25C.txt"),
        ("25.txt", "egg egg|larva egg|egg egg", "line 3.*column 1 goes back"),
        ("a.csv", "stage,temperature,day,count|egg,20,5,-1", "line 2.*below 0"),
        ("a.csv", "stage,temperature,day,event|egg,20,5,hatchd", "line 2.*one of"),
        ("a.csv", "stage,temperature,day,count,started|egg,20,5,11,10", "started"),
        ("a.csv", "stage,temperature,day,count,event|adult,20,5,11,eggs", "no mothers"),
        ("a.csv", "stage,day|egg,5", "temperature=COLUMN"),
        ("a.csv", "stage,temperature,value|egg,20,5", "has no data.*--columns"),
        ("a.png", "", "--template"),
    ],
)
def test_mistakes_are_named(read, name, text, words):
    with pytest.raises(InputError, match=words):
        read({name: text})
