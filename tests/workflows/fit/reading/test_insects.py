"""Rearing notebooks with a row for each insect. All numbers are made up."""

from math import inf

import pytest
from rearing import Brood, Cohort

from pestrisk import InputError

HEADER = "Temp,Insect,Egg,Larva,Pupa,Sex,Longevity,Eggs"
ADULTS = "20,1,5,14,8,F,20,110|20,2,6,15,9,M,12,"
MARKED = f"{HEADER}|{ADULTS}|20,3,5,dead,,,,|20,4,dead,,,,,"
DATED = "Temp,ID,Laid,Hatch date,Pupation date,Adult emergence,Date of death,Sex,Total eggs"


def days(experiment, stage):
    return [(each.after, each.by, each.sex) for each in experiment.events if each.stage == stage]


@pytest.mark.parametrize(
    "text",
    [
        MARKED.replace(",5,dead", ",5,died on day 3").replace("dead", "x"),
        MARKED.replace(",5,dead", ",5,3†").replace("dead", "Muerto"),
        MARKED.replace("dead", "NA"),
        "|".join(",".join(row.split(",")[::-1]) for row in MARKED.replace("Eggs", "Fecundity").split("|")),
        MARKED.replace("|20,", "|,")
        .replace("Eggs|,", "Eggs|20 °C,")
        .replace(",F,", ",♀,")
        .replace(",M,", ",♂,"),
        MARKED + "|20,Mean,5.3,14.5,8.5,,16,110|20,SE,0.3,0.5,0.5,,4,",
        "Temp,Egg (d),Larva (d),Pupa (d),Total,Sex,Adult,Fecundity|20,5,14,8,27,f,20,110|20,6,15,9,30,m,12,0"
        "|20,5,x,x,x,,,|20,x,x,x,x,,,",
        f"{HEADER},Stage at death,Cause|20,1,5,14,8,F,20,110,adult,age|20,2,6,15,9,M,12,,adult,age"
        "|20,3,5,4,,,,,larva,virus|20,4,,,,,,,egg,mould",
        f"{HEADER},Status|20,1,5,14,8,F,20,110,ok|20,2,6,15,9,M,12,,ok|20,3,5,,,,,,dead|20,4,,,,,,,dead",
        "Temp,ID,Duration (days),,,Sex,Longevity,,Fecundity|,,Egg,Larva,Pupa,,Female,Male,"
        "|20,1,5,14,8,F,20,,110"
        "|20,2,6,15,9,M,,12,|20,3,5,dead,,,,,|20,4,dead,,,,,,",
        f"{DATED}|20,1,1/3/2024,6/3/2024,20/3/2024,28/3/2024,17/4/2024,F,110"
        "|20,2,1/3/2024,7/3/2024,22/3/2024,31/3/2024,12/4/2024,M,|20,3,1/3/2024,6/3/2024,,,9/3/2024,,"
        "|20,4,1/3/2024,dead,,,,,",
    ],
)
def test_four_insects(read, text):
    found = read({"rearing.csv": text})
    assert found.cohorts == [Cohort("egg", 20, 4, 3), Cohort("larva", 20, 3, 2), Cohort("pupa", 20, 2, 2)]
    assert days(found, "egg") == [(4, 5, ""), (5, 6, ""), (4, 5, "")]
    assert days(found, "larva") == [(13, 14, ""), (14, 15, "")]
    assert days(found, "pupa") == [(7, 8, "female"), (8, 9, "male")]
    assert days(found, "adult") == [(19, 20, "female"), (11, 12, "male")]
    assert found.broods == [Brood(20, 110)] and found.stages == ["egg", "larva", "pupa"]


def test_survivors_alone_say_nothing_of_mortality(read):
    found = read({"a.csv": f"{HEADER}|{ADULTS}"})
    assert len(found.events) == 8 and not found.cohorts


def test_lost_insects_are_not_dead(read, caplog):
    found = read({"a.csv": f"{MARKED}|20,5,5,escaped,,,,|20,6,5,,,,,|20,7,5,14,8,F,>30,"})
    assert found.cohorts[1] == Cohort("larva", 20, 4, 3) and "count as lost" in caplog.text
    assert days(found, "adult")[-1] == (30, inf, "female") and len(found.broods) == 1


def test_empty_cells_need_not_be_deaths(read):
    assert not read({"a.csv": MARKED.replace("dead", "")}, infer_deaths=False).cohorts


def test_eggs_alone_do_not_give_the_female_ratio(read):
    found = read({"a.csv": "temp,id,nymph,longevity,fecundity|20,1,9,19,70|20,2,8,21,"})
    assert days(found, "nymph") == [(8, 9, ""), (7, 8, "")] and found.broods == [Brood(20, 70)]


def test_a_replicate_of_one_insect_is_no_batch(read):
    found = read({"a.csv": "temp,rep,Development time|20,1,30|20,2,dead|20,3,32"})
    assert found.cohorts == [Cohort("total", 20, 3, 2)]


def test_survival_as_yes_or_no(read):
    found = read({"a.csv": "temp,id,egg,egg survived|20,1,5,yes|20,2,3,no|20,3,6,yes"})
    assert found.cohorts == [Cohort("egg", 20, 3, 2)] and days(found, "egg") == [(4, 5, ""), (5, 6, "")]


def test_checks_twice_a_day(read):
    assert days(read({"a.csv": "temp,id,egg|20,1,4.5|20,2,5"}), "egg") == [(4, 4.5, ""), (4.5, 5, "")]


def test_a_row_for_each_insect_and_stage(read):
    with pytest.raises(InputError, match="day=COLUMN"):
        read({"a.csv": "insect,temp,stage,days|1,20,egg,5|2,20,egg,dead|3,20,egg,6|1,20,larva,14"})
    found = read({}, columns="day=days")
    assert found.cohorts == [Cohort("egg", 20, 3, 2)] and days(found, "egg") == [(4, 5, ""), (5, 6, "")]


def test_dates_in_either_order_need_the_flag(read):
    with pytest.raises(InputError, match="--date-order"):
        read({"a.csv": "temp,laid,hatched|20,1/3/2024,6/3/2024|20,1/3/2024,7/3/2024"})
    assert days(read({}, date_order="dmy"), "egg") == [(4, 5, ""), (5, 6, "")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{MARKED}|20,5,dead,14,8,,,", "line 6.*after that"),
        (f"{MARKED}|20,5,5,0,0,,,", "line 6.*0 days"),
        (f"{MARKED}|20,5,5,soon,,,,", "line 6.*'soon'"),
        (f"{MARKED}|,,5.33,14.5,8.5,,16,110", "line 6.*no temperature"),
        (f"{HEADER},Fate|20,1,5,14,8,,,,dead|20,2,5,,,,,,dead", "line 2.*in the last, or as an adult"),
        ("temp,id,laid,hatched,fecundity|20,1,45352,45357,9|20,2,45352,45358,7", "'45352'.*not a date"),
        (MARKED.replace("dead", "-3"), "line 5.*write 'dead'"),
        ("temp,id,egg,longevity,fecundity|20,1,5,19,70|20,2,6,21,0", "line 3.*barren or male"),
        ("T,Jajo,Gąsienica,Poczwarka|20,5,14,8|20,6,15,9|20,5,16,8", "--columns"),
    ],
)
def test_doubts_stop_the_reading(read, text, words):
    with pytest.raises(InputError, match=words):
        read({"a.csv": text})


YOUNG = "Temp,ID,Egg,Larva,Pupa,Sex"
ROWS = "1,5,14,8,F|2,6,15,9,M|3,5,dead,,|4,dead,,,"
TWO_SEX = "Moth|4|F,Egg,Larva,Pupa,Female|M,Egg,Larva,Pupa,Male|N,Egg,Larva,Pupa,Unknown"
TWO_SEX += "|1,F,5,14,8,3|0,60,50,-1|2,M,6,15,9,12|3,N,5,-4|4,N,2"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a", MARKED.replace("Eggs", "Huevos totales")),
        (
            "a",
            "Temp,SampleID,EggDuration,LarvaDuration,PupaDuration,Sex"
            "|20C,a,5,14,8,F|20C,b,6,15,9,M|20C,c,5,,,|20C,d,,,,",
        ),
        ("a", f"{YOUNG},Fate|20,1,5,14,8,F,|20,2,6,15,9,M,|20,3,5,11,,,died as larva|20,4,,,,,dead"),
        (
            "a",
            f"{YOUNG},larva_survival,egg_survival,egg_rate|20,1,5,14,8,F,1,1,0.2|20,2,6,15,9,M,1,1,0.17"
            "|20,3,5,11,,,0,1,0.2|20,4,4,,,,,0,",
        ),
        (
            "a",
            "Temp,ID,Laid,Hatch,Pupation,Adult eclosion,Died,Larval days"
            "|20,1,1/3/2024,6/3/2024,20/3/2024,28/3/2024,,14|20,2,1/3/2024,7/3/2024,22/3/2024,31/3/2024,,15"
            "|20,3,1/3/2024,6/3/2024,,,9/3/2024,|20,4,1/3/2024,,,,3/3/2024,",
        ),
        ("20±1°C", f"ID,Egg,Larva,Pupa,Sex|{ROWS}"),
        ("20C", TWO_SEX),
    ],
)
def test_other_notebooks(read, name, text):
    found = read({f"{name}.csv": text})
    assert found.cohorts == [Cohort("egg", 20, 4, 3), Cohort("larva", 20, 3, 2), Cohort("pupa", 20, 2, 2)]
    assert [each.by for each in found.events if each.stage in ("larva", "pupa")] == [14, 15, 8, 9]
    assert [each.eggs for each in found.broods] == [110] * ("110" in text or text == TWO_SEX)


@pytest.mark.parametrize(
    "text", [TWO_SEX, "ID,Sex,Pupa,Adult,Day 1,Day 2,Day 3|1,F,8,3,0,60,50|2,M,9,12,,,|3,M,9,11,,,"]
)
def test_daily_eggs(read, text):
    found = read({"20C.csv": text})
    assert found.broods == [Brood(20, 110)]
    assert [(each.by, each.number) for each in found.events if each.mother and each.number] == [
        (2, 60),
        (3, 50),
    ]


def test_blocks_with_a_title_and_a_header_each(read):
    text = "|".join(f"Temperature: {degrees} °C|ID,Egg,Larva,Pupa,Sex|{ROWS}" for degrees in (20, 25))
    eggs = [each for each in read({"a.csv": text}).cohorts if each.stage == "egg"]
    assert eggs == [Cohort("egg", 20, 4, 3), Cohort("egg", 25, 4, 3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}|{ADULTS}|20,3,5,6*,,,,", r"'6\*'"),
        (f"{HEADER}|{ADULTS}|20,3,5,3,,,,", "line 4.*too short"),
        ("Temp,ID,Egg,Larva,Pupa,Total|20,1,5,19,27,27|20,2,6,21,30,30", "seem to be ages"),
        (f"{HEADER}|{ADULTS}|20,3,5,14,6,N,,", "may have died in the last"),
        ("Temp,ID,Laid,Eclosion|20,1,1/3/2024,28/3/2024|20,2,1/3/2024,29/3/2024", "has no data"),
        (TWO_SEX.replace(",-1", ""), "line 6.*end with -1"),
        (TWO_SEX.replace("6,15,9,12", "6,15,9"), "line 8.*3 times"),
    ],
)
def test_further_doubts(read, text, message):
    with pytest.raises(InputError, match=message):
        read({"20C.csv": text})


def test_rows_that_may_be_insects_or_replicates_need_the_layout(read):
    with pytest.raises(InputError, match=r"line 3.*--layout insects.*--layout means"):
        read({"a.csv": "temp,egg,larva|20,5,14|20,6,"})
    assert read({}, layout="insects").cohorts[1] == Cohort("larva", 20, 2, 1)
    assert [each.days for each in read({}, layout="means").medians] == [5, 14, 6]


def test_an_insect_with_only_its_name_heads_no_section(read):
    assert read({"20C.csv": "id,egg,larva|a,5,14|b,,|c,6,15"}).cohorts[0] == Cohort("egg", 20, 3, 2)
