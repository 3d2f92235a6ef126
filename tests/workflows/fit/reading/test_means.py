"""Means as papers print them. All numbers are made up."""

import re

import pytest
from openpyxl import Workbook
from rearing import Brood, Cohort, Median

import pestrisk
from pestrisk import InputError
from pestrisk.workflows.fit import report
from pestrisk.workflows.fit.life_cycle import life_cycle
from pestrisk.workflows.fit.settings import Settings, load_settings
from pestrisk.workflows.fit.statistics import choice

TIMES = {("egg", 15): 12.1, ("larva", 15): 40.5, ("egg", 25): 4.2, ("larva", 25): 14}
SURVIVAL = {("egg", 15): 0.8, ("larva", 15): 0.5, ("egg", 25): 0.9, ("larva", 25): 0.75}


def times(experiment):
    found = {(each.stage, each.temperature): each.days for each in experiment.medians}
    assert len(found) == len(experiment.medians)
    return found


def survival(experiment):
    return {(each.stage, each.temperature): each.survived / each.started for each in experiment.cohorts}


@pytest.mark.parametrize(
    "text",
    [
        "stage,temp,mean_days|egg,15,12.1 ± 0.3|larva,15,40.5±1.2a|egg,25,4.2 +/- 0.1 b (40)"
        "|larva,25,14 (0.3)",
        "Stadium;Temperatur;Dauer (Tage)|egg;15;12,1 ± 0,3|larva;15;40,5 ± 1|egg;25;4,2 ± 0,1"
        "|larva;25;14 ± 1",
        "temperature,stage,days|15,egg,12.1|,larva,40.5|25,egg,4.2|,larva,14",
        "temperature,stage,days|15,egg,12.1|,larva,40.5|25,egg,4.2|,larva,14|Mean,,17.7",
        "stage,days|15 °C,|egg,12.1|larva,40.5|25 °C,|egg,4.2|larva,14",
        "temperature,days|Eggs,|15,12.1|25,4.2|Larvae,|15,40.5|25,14",
        "Temp,Egg,Larva|15 °C,12.1 ± 0.3 a,40.5 ± 1.2 a|25 °C,4.2 ± 0.1 b,14 ± 0.4 b",
        "Temp Egg Larva|15 12.1 ± 0.3 40.5 ± 1.2|25 4.2 ± 0.1 14 ± 0.4",
        "Table 1. Days||T (°C)\tEgg\tLarva|15±1\t12.1ᵃ\t40.5*|25±1\t4.2ᵇ\t14|F\t210.3\t99.1|P\t<0.01\t<0.01"
        "|Means followed by the same letter do not differ",
        "Temperatura;Ovo;Lagarta|15;12,1 ± 0,3 aA;40,5 ± 1,2 aB|25;4,2 ± 0,1 bA;14,0 ± 0,4 bB|CV (%);3,1;4,4",
        "Temperature,Duration (days),,Weight (mg),|,Egg,Larva,Egg,Larva|15,12.1,40.5,2,30|25,4.2,14,2,25",
        "Temperature,Egg,,,Larva,,|(°C),n,Mean,SE,n,Mean,SE|15,50,12.1,0.3,40,40.5,1.2"
        "|25,50,4.2,0.1,45,14,0.4",
        "temp,egg_mean,egg_se,larva_mean,larva_se|15,12.1,0.3,40.5,1.2|25,4.2,0.1,14,0.4",
        "temp,egg,n,larva,n|15,12.1,50,40.5,40|25,4.2,50,14,45|35,–,50,no development,50",
        "Stage,15 °C,25 °C|Egg,12.1 ± 0.3a,4.2 ± 0.1b|Larva,40.5 ± 1.2a,14 ± 0.4b",
        "Stage,15,25,F|Egg,12.1,4.2,55.1|Larva,40.5,14,87.3|Sex ratio,0.5,0.4,1.2",
        "Temperature (°C),15,25|Incubation period,12.1,4.2|Larva (d),40.5,14",
        "Stage,Temperature (°C),|,15,25|Egg,12.1,4.2|Larva,40.5,14",
        ",15°C,,25°C,|Stage,Mean,SE,Mean,SE|Egg,12.1,0.3,4.2,0.1|Larva,40.5,1.2,14,0.4",
        "Temp,Statistic,Egg,Larva|15,Mean,12.1,40.5|,SE,0.3,1.2|,n,50,40|25,Mean,4.2,14|,SE,0.1,0.4|,n,50,45",
        "Biological phase,15 °C,25 °C|Egg,12.1,4.2|Larva,40.5,14",
        "Stage;15;25|Egg;12,1 ± 0,3;4,2 ± 0,1|Larva;40,5 ± 1,2;14 ± 0,4",
    ],
)
def test_times(read, text):
    found = read({"paper.csv": text})
    assert times(found) == TIMES and not (found.cohorts or found.events or found.broods)


@pytest.mark.parametrize(
    "files",
    [
        {
            "a.csv": "temp,stage,Duration (d),Survival (%)|15,egg,12.1,80|,larva,40.5,50"
            "|25,egg,4.2,90|,larva,14,75"
        },
        {
            "a.csv": "temp,stage,Survival (%),,Duration,|,,mean,SE,mean,SE"
            "|15,egg,80,2,12.1,1|15,larva,50,2,40.5,1"
            "|25,egg,90,2,4.2,1|25,larva,75,2,14,1"
        },
        {"a.csv": "T,Time (d),,Survival (%),|,Egg,Larva,Egg,Larva|15,12.1,40.5,80,50|25,4.2,14,90,75"},
        {
            "a.csv": "T,Egg,Larval period,Egg hatch rate,Larva mortality|15,12.1,40.5,80%,0.5"
            "|25,4.2,14,90%,0.25"
        },
        {
            "a.csv": "Trait,15 °C,25 °C|Duration,,|Egg,12.1,4.2|Larva,40.5,14|Survival (%),,"
            "|Egg,80,90|Larva,50,75"
        },
        {
            "a.csv": "Stage,Trait,15,25|Egg,Days,12.1,4.2|,Survival %,80,90"
            "|Larva,Days,40.5,14|,Survival %,50,75"
        },
        {
            "a.csv": "temp,stage,trait,value|15,egg,days,12.1|15,larva,days,40.5|25,egg,days,4.2"
            "|25,larva,days,14"
            "|15,egg,survival,.8|15,larva,survival,.5|25,egg,survival,.9|25,larva,survival,.75"
        },
        {"times.csv": "T,Egg,Larva|15,12.1,40.5|25,4.2,14", "survival.csv": "T,Egg,Larva|15,.8,.5|25,.9,.75"},
        {
            "egg.csv": "T,days,survival|15,12.1,.8|25,4.2,.9",
            "larva.csv": "T,days,survival|15,40.5,.5|25,14,.75",
        },
        {
            "15C.csv": "stage,days,survival|egg,12.1,.8|larva,40.5,.5",
            "25C.csv": "stage,days,survival|egg,4.2,.9|larva,14,.75",
        },
    ],
)
def test_times_with_survival(read, files):
    found = read(files)
    assert times(found) == TIMES and survival(found) == pytest.approx(SURVIVAL)


def test_adults_and_the_numbers_reared(read):
    text = (
        "Parameter,20 °C,30 °C|Egg survival (%),80,50|n,40,60|Female longevity (d),30,12|Male longevity,25,9"
    )
    found = read({"a.csv": text + "|Oviposition period (d),20,8|Fecundity (eggs/female),120,60|Eggs/day,6,7"})
    assert found.cohorts == [Cohort("egg", 20, 40, 32), Cohort("egg", 30, 60, 30)]
    assert found.medians[::2] == [Median("adult", 20, 30, "female"), Median("adult", 20, 25, "male")]
    assert len(found.medians) == 4
    assert found.broods == [Brood(20, 120, "", False), Brood(30, 60, "", False)]


def test_survivors_may_be_counted(read):
    assert read({"a.csv": "stage,temp,n,survived,days|egg,20,50,40,5"}).cohorts == [Cohort("egg", 20, 50, 40)]


def test_the_n_beside_a_fecundity_is_no_fecundity(read):
    found = read({"a.csv": "Stage,15 °C,,20 °C,|,n,Mean ± SE,n,Mean ± SE|Fecundity,20,130 ± 9,25,222 ± 8"})
    assert [brood.eggs for brood in found.broods] == [130, 222]


def test_instars_under_one_heading(read):
    found = read({"a.csv": "Temp,Egg,Nymphal instar,,Egg + nymph|,,1,2,|15,9,3,4,16|20,5,2,2,9"})
    assert life_cycle(found, Settings()) == ["egg", "1 nymphal instar", "2 nymphal instar"]


def test_a_workbook_with_cells_merged_down_and_across(read, tmp_path):
    sheet = (book := Workbook()).active
    rows = [
        ["Rearing"],
        ["Temperature", "Stage", "Duration (d)", None, "Fecundity"],
        [None, None, "Mean", "SE"],
    ]
    rows += [
        [15, "egg", 12.1, 1, 30],
        [None, "larva", 40.5, 1],
        [25, "egg", 4.2, 1, 90],
        [None, "larva", 14, 1],
    ]
    for row in rows:
        sheet.append(row)
    for cells in ("A1:E1", "A2:A3", "B2:B3", "C2:D2", "E2:E3", "A4:A5", "A6:A7", "E4:E5", "E6:E7"):
        sheet.merge_cells(cells)
    book.create_sheet("Read me", 0).append(["Reared in 2020", "by us"])
    book.save(tmp_path / "a.xlsx")
    found = read({})
    assert times(found) == TIMES and [brood.eggs for brood in found.broods] == [30, 90]
    sheet.merge_cells("C4:C5")
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"row 5.*merged with the cell above"):
        read({})


@pytest.mark.parametrize(
    "total", ["Total", "Gesamt", "Egg-adult", "Total development time", "Huevo-adulto", "Life cycle"]
)
def test_a_total_is_no_stage(read, total):
    rows = [
        f"egg,{t},{3 * d}|larva,{t},{9 * d}|pupa,{t},{5 * d}|{total},{t},{17 * d}"
        for t, d in [(15, 4), (20, 2), (30, 1)]
    ]
    found = read({"a.csv": "|".join(["stage,temperature,days", *rows])})
    assert life_cycle(found, Settings()) == ["egg", "larva", "pupa"]


@pytest.mark.parametrize("subtotal", ["Larva", "Total larval period", "L1-L2"])
def test_the_sum_of_instars_is_no_stage(read, subtotal):
    found = read({"a.csv": f"temp,Egg,L1,L2,{subtotal},Pupa|15,9,10,12,22,20|25,3,4,5,9,7"})
    assert life_cycle(found, Settings()) == ["egg", "l1", "l2", "pupa"]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Lämpö,Muna,Toukka,Kotelo|15,12.1,40.5,9|25,4.2,14,3", "temperature=Lämpö,egg=2,larva=Toukka"),
        ("a,b,c|egg,15,12.1|larva,15,40.5|egg,25,4.2|larva,25,14", "stage=a,temperature=2,days=c"),
        ("egg,15,12.1|larva,15,40.5|egg,25,4.2|larva,25,14", {"stage": 1, "temperature": 2, "days": 3}),
        ("temp,Egg,Larva (a),Larva (b)|15,12.1,40.5,1.5|25,4.2,14,2", "unused=4"),
    ],
)
def test_columns_can_be_named(read, text, columns):
    with pytest.raises(InputError, match="--columns"):
        read({"a.csv": text})
    assert times(read({}, columns=columns)) == TIMES


def test_columns_can_be_named_in_the_settings(read, tmp_path):
    (tmp_path / "fit.toml").write_text('format = 1\ncolumns = { temperature = "Grad", egg = 2, larva = 3 }')
    columns = load_settings(tmp_path, None, {}).columns
    assert times(read({"a.csv": "Grad,a,b|15,12.1,40.5|25,4.2,14"}, columns=columns)) == TIMES


def test_a_named_column_displaces_the_one_that_was_guessed(read):
    text = "stage,temperature,measured,days|egg,14,15,12.1|larva,14,15,40.5|egg,24,25,4.2|larva,24,25,14"
    assert times(read({"a.csv": text}, columns="temperature=measured")) == TIMES


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("temp,Egg,Larva|15,0.08,0.02|25,0.2,0.07", "days, a rate or a survival"),
        ("temp,Egg,Larva|15,12,40|20,8,25|,6,20|30,4,14", "line 4.*no temperature"),
        ("temp,Egg,Larva|15,12,40|,0.3,1.2|25,4,14|,0.1,0.4", "line 5.*repeats the labels"),
        ("stage,temp,day,Schlupf|egg,20,5,12|egg,20,6,30", "count=COLUMN"),
        ("temp,stage,days|,egg,12|15,larva,40|,pupa,20", "line 2.*no temperature"),
        ("temp,Egg,Larva|15,12-14,40|25,4,14", "'12-14'.*not a number"),
        ("temp,Egg,Larva|15,240 h,900 h|25,96 h,300 h", "not in days"),
        ("temp,stage,survival|15,egg,45 (90%)|25,egg,40 (80%)", "not a number"),
        ("Stage,59,77|Egg,12,4|Larva,40,14", "°C"),
        ("Stage,15,25|Egg,12,4|Egg,80,90", "both give"),
        ("Temp Egg Larva|15 12.1 a 40.5 a|25 4.2 b 14 b", "tabs or semicolons"),
        ("stage,temp,survival,n|egg,15,0.5,1e12", "is above"),
        ("Temp,Egg|15,12.1|20–30 °C,4.2", "line 3.*no temperature"),
        ("stage,temp,batch,day|" + "|".join(f"egg,20,b{n},5" for n in range(600)), "limit is 500"),
    ],
    ids=lambda value: value[:40],
)
def test_doubts_and_limits_stop_the_reading(read, text, words):
    with pytest.raises(InputError, match=words):
        read({"a.csv": text})


def test_times_beside_some_survival_still_give_a_species_that_runs(command, table, tmp_path, monkeypatch):
    equations_for = choice.equations_for
    monkeypatch.setattr(
        choice,
        "equations_for",
        lambda process: sorted(equations_for(process), key=lambda each: len(each.domains))[:1],
    )
    monkeypatch.setattr(report, "write_page", lambda *arguments, **context: None)
    path = table("Grad,Immature,Immature survival\n15,70,0.5\n20,35,0.8\n30,17.5,0.6")
    command("fit", path, "--columns", "temperature=Grad", "--out", tmp_path / "out")
    assert pestrisk.load_species(tmp_path / "out" / "species.toml").degree_days.per_generation == 350


@pytest.mark.parametrize(
    "text",
    [
        "Temp,No. of eggs,Egg days,Larva days|15,100,12.1,40.5|25,100,4.2,14",
        "温度(℃),卵期,幼虫期|15,12.1,40.5|25,4.2,14",
        "Температура,Яйцо,Личинка|15,12.1,40.5|25,4.2,14",
        "Duration (days)|Temp,Egg,Larva|15,12.1,40.5|25,4.2,14"
        "||Survival (%)|Temp,Egg,Larva|15,80,50|25,90,75",
    ],
)
def test_times_without_fecundity(read, text):
    found = read({"means.csv": text})
    assert (times(found), found.broods) == (TIMES, [])
    assert survival(found) == pytest.approx(SURVIVAL if "Survival" in text else {})


def test_species_are_pooled_only_on_request(read):
    files = {"means.csv": "Species,Temp,Egg mean|alba,15,12|nigra,15,20"}
    with pytest.raises(InputError, match=r"line 3.*species=none"):
        read(files)
    assert [each.days for each in read(files, columns="unused=1").medians] == [12, 20]


def test_numbered_means_keep_a_survival_of_one(read):
    found = read({"means.csv": "id,temp,stage,days,survival|1,15,egg,12,1|2,15,larva,40,1|3,15,pupa,,0"})
    assert survival(found) == {("egg", 15): 1, ("larva", 15): 1, ("pupa", 15): 0}


@pytest.mark.parametrize(
    ("heading", "cells", "shares"),
    [("survival", (80, 50), "percent"), ("Survival (%)", (0.8, 0.5), "fraction")],
)
def test_shares_and_percentages_are_never_told_by_their_values(read, heading, cells, shares):
    with pytest.raises(InputError, match=f"{re.escape(heading)}.*--shares {shares}"):
        read({"a.csv": "stage,temp,{}|egg,15,{}|larva,15,{}".format(heading, *cells)})
    assert survival(read({}, shares=shares)) == {("egg", 15): 0.8, ("larva", 15): 0.5}


def test_hosts_are_pooled_with_a_note(read, caplog):
    found = read({"a.csv": "Host,Stage,15 °C,25 °C|bean,Egg,12,4|cotton,Egg,13,5"})
    assert [each.days for each in found.medians] == [12, 4, 13, 5] and "pooled" in caplog.text


def test_a_misspelt_role_is_refused(read):
    with pytest.raises(InputError, match="Did you mean 'temperature'"):
        read({"a.csv": "Grad,egg|15,12"}, columns="temperatuer=1")


def test_other_columns_show_the_decimal_mark(read):
    assert read({"a.csv": "temp;egg;fecundity|20;7,4;1.210"}).broods[0].eggs == 1210


def test_a_row_under_temperatures_is_judged_as_a_whole(read, caplog):
    found = read({"a.csv": "Stage,15 °C,35 °C|Egg,4,1|Egg survival (%),80,1|R0,30,2"})
    assert times(found)["egg", 35] == 1 and survival(found)["egg", 35] == 0.01
    assert "not used: R0." in caplog.text
