"""One made-up life table, as textbooks, papers and notebooks lay it out."""

import numpy as np
import pytest
from openpyxl import Workbook

import pestrisk
from pestrisk import InputError
from pestrisk.workflows.field.reading.study import read_study

# Deaths by predation and by disease, then survivors.
FATES = [[30, 10, 60], [25, 15, 20]]
CLASSICAL = (
    "x,lx,dxF,dx,100qx|Egg,100,Predation,30,30|,,Disease,10,10|Larva,60,Predation,25,41.7|,,Disease,15,25"
)
COUNTS = "cohort,stage,cause,number|A,egg,predation,30|A,egg,disease,10|A,egg,Total,40"
COUNTS += "|A,larva,predation,25|A,larva,disease,15|A,larva,Total,40|A,larva,emerged,20"


@pytest.fixture
def study(table):
    return lambda text, **settings: read_study([table(text.replace("|", "\n"))], **settings)


@pytest.mark.parametrize(
    "text",
    [
        CLASSICAL,
        CLASSICAL + "|Adult,20,,,",
        CLASSICAL + "|Moths,20,Sex (50 % females),10,50|Normal females,10,,,|Generation,,,90,90|* Per tree",
        "Age interval (x),No. alive at start (lx),Factor (dxF),No. dying in x (dx),dx as % of lx"
        "|Eggs,100,,40,40"
        "|,,Predation,30,30|,,Disease,10,10|Larvae,60,,,|,,Predation,25,42|,,Disease,15,25|Adults,20,,,",
        "x;lx;dxF;dx|Egg;100;Predation;30|;;Disease;10|;;Total;40|Larva;60;Predation;25|;;Disease;15|;;;40"
        "|Total;;;80",
        *(COUNTS.replace("Total", word) for word in ("Total", "All causes")),
        COUNTS.replace("Total", "Total egg deaths", 1),
        COUNTS + "|A,larva,Grand total,100",
        "x,lx,dxF,dx|Egg,100,Predation,30|,70,Disease,10|Larva,60,Predation.,25|Larva,35,Disease,15|Females,9,,",
        CLASSICAL.replace("qx|", "qx|Spring 2020|"),
        "cohort,stage,cause,n|A,egg,predation,30|,,disease,10|,larva,predation,25|,,disease,15"
        "|,,Surviving,20",
        "stage,lx,died_predation,died_disease,died_total|egg,100,30,10,40|larva,60,25,15,40|Total,160,55,25,80",
        "stage,lx,died_predation,died_disease,deaths|egg,100,30,10,40|larva,60,25,15,40",
        "Stage,Entering,Deaths,,|,,Predation,Disease,Total|egg,100,30,10,40|larva,60,25,15,40",
        "stage,lx,died_predation,died_predation (%),died_disease|egg,100,30,30,10|larva,60,25,42,15",
    ],
)
def test_layouts(study, text):
    found = study(text)
    assert found.fates.tolist() == [FATES]
    assert [cause.lower() for cause in found.causes] == ["predation", "disease"]


@pytest.mark.parametrize(
    "survivor", ["adult,survived", "Adult,", ",emerged", "survived,-", "larva,Adult emerged"]
)
def test_stage_at_death(study, survivor):
    rows = ["egg,predation", "egg,disease", "larva,predation", "larva,disease", survivor]
    insects = [f"{at},A,{row}" for at, row in enumerate(np.repeat(rows, [30, 10, 25, 15, 20]))]
    text = "|".join(["Insect,Cohort,Stage at death,Cause of death", *insects])
    assert study(text, stages=["egg", "larva"]).fates.tolist() == [FATES]


@pytest.mark.parametrize(
    "text", ["x,lx|egg,100|larva,60|adult,20", "x,lx,dx,qx|egg,100,40,.4|larva,60,40,.67"]
)
def test_deaths_without_causes(study, text):
    found = study(text)
    assert found.fates.tolist() == [[[40, 60], [40, 20]]] and found.causes == ["unspecified"]


def test_a_subtotal_of_some_causes(study):
    text = "x,lx,dxF,dx|egg,100,Ants,5|,,Wasp A,20|,,Wasp B,10|,,Total parasitism,30|larva,65,Predation,9"
    assert study(text).causes == ["Predation", "Ants", "Wasp A", "Wasp B"]


def test_a_total_of_instars_is_no_stage(study):
    found = study('x,lx,dxF,dx|L1,"1,000",Birds,30|L2,970,Birds,10|Total larvae,"1,000",,40|Pupa,960,Mice,10')
    assert found.stages == ["L1", "L2", "Pupa"] and found.fates.sum(-1).tolist() == [[1000, 970, 960]]


def test_a_total_of_cohorts_must_add_up(study):
    text = "cohort,x,lx,dx|A,egg,100,30|B,egg,100,40|Combined,egg,200,"
    assert study(text + "70").cohorts == ["A", "B"]
    with pytest.raises(InputError, match=r"line 4: 'Combined'.*does not add up"):
        study(text + "75")


def test_cohorts_by_year_and_merged_cells(tmp_path):
    sheet = (book := Workbook()).active
    sheet.append(["Year", "x", "lx", "dxF", "dx"])
    for first, year in ((2, 2020), (6, 2021)):
        for row in [year, "egg", 100, "predation", 30], [None] * 3 + ["disease", 10]:
            sheet.append(row)
        for row in [None, "larva", 60, "predation", 25], [None] * 3 + ["disease", 15]:
            sheet.append(row)
        for column, top, rows in ("A", 0, 4), ("B", 0, 2), ("C", 0, 2), ("B", 2, 2), ("C", 2, 2):
            sheet.merge_cells(f"{column}{first + top}:{column}{first + top + rows - 1}")
    book.save(path := tmp_path / "a.xlsx")
    found = read_study([path])
    assert found.fates.tolist() == [FATES, FATES] and found.cohorts == ["2020", "2021"]
    sheet.merge_cells("E2:E3")
    book.save(path)
    with pytest.raises(InputError, match=r"row 3.*merged"):
        read_study([path])


def test_adults_that_do_not_match_the_survivors_are_told_of(study, caplog):
    study(CLASSICAL + "|Adult,17,,,")
    assert "has 17 adults, which are not the survivors" in caplog.text


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (CLASSICAL.replace("x,lx,dxF,dx", "Aste,Elossa,Syy,Kpl"), "stage=Aste,entering=2,fate=Syy,count=4"),
        ("stage,lx,Pedot,Tauti|egg,100,30,10|larva,50,25,15", "died_predation=3,died_disease=Tauti"),
    ],
)
def test_columns_can_be_named(command, table, tmp_path, text, columns):
    arguments = ["field", table(text.replace("|", "\n")), "--draws", 100, "--out", tmp_path / "out"]
    said = " ".join(command(*arguments, status=2).split())
    assert "--columns" in said
    deaths = pestrisk.analyse_field(arguments[1], columns=columns, draws=100)["life_tables"].deaths
    assert deaths[:4].tolist() == [30, 10, 25, 15]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (COUNTS.replace("Total,40", "Total,44", 1), "line 4.*does not add up"),
        (COUNTS + "|A,egg,Entering,100", "line 9.*no cause of death"),
        ("x,lx,dx|egg,100,10|adult,90,|egg,100,15|adult,85,", "line 4.*each life table its own"),
        ("x,lx|egg,100|larva,60", "how many died in 'larva'"),
        ("x,lx,dx|egg,1,0.4|larva,0.6,0.4", "not shares"),
        (COUNTS.replace("Total", ""), "line 4: has no fate"),
        ("stage,lx,died_ants,died_total|egg,100,30,40", "line 2.*does not add up"),
        ("Stage / factor,lx,dx|Egg,100,40|Predation,,40|Larva,60,5", "entered 'Predation'"),
        ("Year,Eggs,Larvae,Adults|2019,40,60,20", "how many died in 'Eggs'"),
        ("Stage,Number|egg,100|larva,60|adult,20", "no column was recognised as fate"),
        ("x,lx,dx|egg,1e12,5", "is above"),
        ("x,lx,dx|" + "|".join(f"s{n},9,1" for n in range(31)), "'stage', as the limit is 30"),
        ("cohort,x,lx,dx|" + "|".join(f"c{n},egg,9,1" for n in range(2001)), "limit is 2,000"),
    ],
    ids=lambda value: value[:40],
)
def test_doubts_and_limits_stop_the_reading(study, text, words):
    with pytest.raises(InputError, match=words):
        study(text)


def test_too_many_redraws_are_refused(analyse):
    rows = (f"c{n},s{stage},9,cause {(10 * n + stage) % 39},1\n" for n in range(30) for stage in range(10))
    with pytest.raises(InputError, match="--draws 83333 or fewer"):
        analyse("cohort,x,lx,dxF,dx\n" + "".join(rows), draws=100_000)


@pytest.mark.parametrize("matrix", [[[0, 8], [0.5]], [["a", 1], [1, 0]], np.zeros((2001, 2001))])
def test_a_matrix_that_is_ragged_or_huge_is_refused(matrix):
    with pytest.raises(InputError, match="matrix"):
        pestrisk.analyse_matrix(matrix)


@pytest.mark.parametrize(
    "text",
    [
        CLASSICAL + "|Moths,20,,,|Index of population trend,200%,,,",
        CLASSICAL + "|Beetles,20,Sex ratio,10,50|Normal females,10,,,",
        CLASSICAL.replace("lx", "Number entering stage").replace(",dx,", ",No. killed,"),
        "Stage,Killed by predation,Killed by disease,Survived|egg,30,10,60|larva,25,15,20",
        "cause,egg,larva,adult|predation,30,25,0|disease,10,15,0|emerged,0,0,20",
        CLASSICAL + "|,,Emerged females,11,|,,Emerged males,9,",
    ],
)
def test_further_layouts(study, text):
    assert study(text, stages=["egg", "larva"]).fates.tolist() == [FATES]


@pytest.mark.parametrize(
    "text",
    [
        "Year,Eggs,Larvae,Adults|2019,100,60,20|2020,50,40,5",
        "Stage,2019,2020|Eggs,100,50|Larvae,60,40|Adults,20,5",
        "Stage,2019 wet,,2020 dry,|,lx,dx,lx,dx|Eggs,100,40,50,10|Larvae,60,40,40,35",
        "Gen,x,lx,dx|I,Eggs,100,40|,Larvae,60,40|II,Eggs,50,10|,Larvae,40,35",
        "Spring|x,lx,dx|Eggs,100,40|Larvae,60,40||Autumn|x,lx,dx|Eggs,50,10|Larvae,40,35",
        "Year,x,ax,lx|1,Eggs,100,1|1,Larvae,60,0.6|1,Adults,20,0.2|2,Eggs,50,1|2,Larvae,40,0.8|2,Adults,5,0.1",
    ],
)
def test_two_generations(study, text):
    assert study(text).fates.tolist() == [[[40, 60], [40, 20]], [[10, 40], [35, 5]]]


@pytest.mark.parametrize(
    ("text", "flag", "columns", "fates"),
    [
        (
            "Number,Last stage seen,Fate|1,egg,ants|2,egg,ants|3,larva,ants|4,larva,emerged",
            "count=none",
            "count=none",
            [[2, 2], [1, 1]],
        ),
        (
            "Stage,No. killed,No. alive|Egg,,100|Larva,10,90|Pupa,20,70|Adults,5,65",
            "count=none",
            "count=none",
            [[10, 90], [20, 70], [5, 65]],
        ),
        (
            "x,ax,lx,dx|Egg,100,1,0.4|Larva,60,0.6,0.4|Adults,20,0.2,",
            "count=none",
            "count=none",
            [[40, 60], [40, 20]],
        ),
        (
            "Stage,lx,Predation,Disease,Mortality (%)|egg,100,30,10,40|larva,60,25,15,66.7",
            "died_predation=3,died_disease=4",
            "died_predation=3,died_disease=4",
            FATES,
        ),
        (
            "Stage,N,Predation,Disease,Survived|egg,100,30,10,60|larva,60,25,15,20",
            "entering=HEADING",
            "entering=N,died_predation=3,died_disease=4",
            FATES,
        ),
    ],
)
def test_what_only_the_values_would_tell_needs_the_flag(study, text, flag, columns, fates):
    stages = ["egg", "larva", "pupa"][: len(fates)]
    with pytest.raises(InputError, match=flag):
        study(text, stages=stages)
    assert study(text, stages=stages, columns=columns).fates.tolist() == [fates]


def test_each_sheet_without_cohorts_is_one(tmp_path):
    book = Workbook()
    for name in ("May", "June"):
        sheet = book.create_sheet(name)
        for row in CLASSICAL.split("|"):
            sheet.append(row.split(","))
    book.save(path := tmp_path / "a.xlsx")
    assert read_study([path]).cohorts == ["May", "June"]
    assert read_study([f"{path}#June"]).fates.tolist() == [FATES]
    with pytest.raises(InputError, match="named twice"):
        read_study([path, f"{path}#June"])


def test_a_loss_that_equals_the_next_deaths_by_chance_is_no_shifted_table(study):
    rows = (f"{n},egg,100,10,{n}|{n},larva,{90 - n},{10 + n if n < 3 else 5},1" for n in range(1, 9))
    assert len(study("cohort,stage,lx,died_ants,died_rain|" + "|".join(rows)).cohorts) == 8


def test_a_survivor_without_a_fate_heads_no_block(study):
    found = study("stage,fate|egg,ants|adult,|egg,ants|adult,emerged", stages=["egg"])
    assert found.fates.tolist() == [[[2, 2]]]


def test_adults_deaths_are_left_out(study, caplog):
    found = study("stage,lx,died_predation,died_disease|egg,100,30,10|larva,60,25,15|adult,20,3,0")
    assert found.fates.tolist() == [FATES] and "their deaths are left out" in caplog.text


def test_deaths_across_are_not_numbers_alive(study):
    with pytest.raises(InputError, match="no column was recognised"):
        study("Year,Egg deaths,Larval deaths,Adults|2019,40,30,20")
