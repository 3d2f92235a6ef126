"""ILCYM's marks, as its R functions `mortality`, `devath` and `oviposicion` read them."""

import pytest
from rearing import Brood, Cohort

from pestrisk import InputError

EGGS = "20 7 100 0|20 8 100 60|20 9 100 20|30 3 100 0|30 4 100 70"
LIVES = ["egg egg egg", "egg NA egg", "larva NA larva", "male NA NA"]


@pytest.mark.parametrize("row", ["36 1 100 100", "10 3 100 100", "36 1 100 100|36 2 100 0"])
def test_all_finishing_impossibly_soon_means_all_died(read, caplog, row):
    found = read({"egg.txt": f"{EGGS}|{row}"})
    assert [each.survived for each in found.cohorts].count(0) == 1 and "--lone-rows finished" in caplog.text
    assert set(found.events_of("egg").temperature) == {20, 30}
    assert 100 in [each.survived for each in read({}, lone_rows="finished").cohorts]


def test_all_finishing_on_a_likely_day_may_be_either(read):
    with pytest.raises(InputError, match=r"line 6.*--lone-rows died or --lone-rows finished"):
        read({"egg.txt": f"{EGGS}|33 3 100 100"})
    assert read({}, lone_rows="died").cohorts[-1] == Cohort("egg", 33, 100, 0, "1")


def test_all_finishing_after_a_check_without_any_is_real(read):
    assert read({"egg.txt": f"{EGGS}|33 2 100 0|33 3 100 100"}).cohorts[-1] == Cohort(
        "egg", 33, 100, 100, "1"
    )


def test_days_of_na_are_those_after_death(read):
    found = read({"25C.txt": "|".join(LIVES)})
    assert [cohort[:4] for cohort in found.cohorts] == [("egg", 25, 3, 2), ("larva", 25, 2, 1)]
    assert [cohort.survived for cohort in read({}, infer_deaths=False).cohorts] == [3, 2]


def test_beside_marked_deaths_days_of_na_are_of_a_lost_insect(read):
    found = read({"25C.txt": "|".join(LIVES).replace("male NA", "male dead").replace(" NA ", " dead ")})
    assert [cohort.survived for cohort in found.cohorts] == [2, 2]


def test_a_life_table_may_number_its_days_and_insects(read):
    found = read({"25C.csv": "day,1,2,3,4,5|0,egg,Egg,egg,egg,egg|1,larva,larva,egg,dead,dead"})
    assert found.cohorts[0][:4] == ("egg", 25, 5, 3)


def test_a_row_of_na_is_no_barren_female(read):
    found = read({"ovipo.txt": "11 NA NA NA|20 0 0 0|20 3 4 NA|25 5 1 0"})
    assert found.broods == [Brood(20, 0), Brood(20, 7), Brood(25, 6)]


@pytest.mark.parametrize("name", ["Reproduction.txt", "Oviposition 2019.txt", "reproducción.txt"])
def test_other_names_of_the_file_of_eggs(read, name):
    found = read({name: "1 10 NA NA 0|2 20 1 2 2|2 20 3 4 2|2 20 3 4 2"})
    assert found.broods == [Brood(20, 1.5, "2", False)] and not found.stages


def test_a_file_of_females_is_no_immature_stage(read):
    found = read({"Female senescence.txt": "20 9 5 0|20 12 5 5"})
    assert found.events_of("adult").sex.tolist() == ["female"] and not found.stages


def test_totals_are_no_counts(read):
    found = read({"egg.txt": "stage,temp,day,count|egg,20,7,6|egg,20,8,3|egg,20,Total,9|Total,,,9"})
    assert [each.number for each in found.events] == [6, 3]


def test_columns_in_another_order_can_be_named(read):
    found = read({"egg.txt": "7 20 0 100|8 20 60 100"}, columns="day=1,temperature=2,count=3,started=4")
    assert found.cohorts == [Cohort("egg", 20, 100, 60)]


def test_files_of_two_years_are_one_stage(read):
    found = read({"Eggs 2019.txt": "20 4 10 0|20 5 10 8", "egg data 2020.txt": "25 3 10 0|25 4 10 9"})
    assert [each[:4] for each in found.cohorts] == [("egg", 20, 10, 8), ("egg", 25, 10, 9)]


def test_a_life_table_named_for_its_temperature_and_tolerance(read):
    found = read({"25±1C.txt": "egg egg|egg egg|larva dead|male dead|dead dead"})
    assert found.tested_range == [25, 25]


def test_a_females_number_and_total_are_no_eggs(read):
    found = read({"oviposition.csv": "temp,female,d1,d2,d3,total|20,1,3,4,0,7|20,2,5,1,0,6|25,3,2,2,1,5"})
    assert [brood.eggs for brood in found.broods] == [7, 6, 5]
    with pytest.raises(InputError, match="last column sums"):
        read({"oviposition.csv": "20 3 4 0 0 7|20 5 1 0 0 6|25 2 2 1 0 5"})


@pytest.mark.parametrize(("name", "header"), [("egg", "Temp Days Total Hatched|"), ("muna", "")])
def test_a_header_or_an_unknown_name_needs_the_layout(read, name, header):
    with pytest.raises(InputError, match="--layout"):
        read({f"{name}.txt": header + EGGS})
    assert read({}, layout="ilcym").cohorts[0] == Cohort(name, 20, 100, 80, "1")
