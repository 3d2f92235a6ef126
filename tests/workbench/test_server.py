"""The workbench's answers against the commands', and what its server refuses."""

import json
import re
import shlex
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import pandas as pd
import pytest
from limited_disk import contents, unpacked_contents

import pestrisk
from pestrisk.feedback import progress
from pestrisk.output.amounts import area_text
from pestrisk.species import species_path
from pestrisk.workbench import server
from pestrisk.workbench.turns import ReplacedError, Turns
from pestrisk.workbench.work import WORK_FILE, Folder

BEETLE = {"name": "Popillia japonica", "species": "popillia-japonica", "region": "Italy"}
FINDS = "lon,lat\n9.1,45.5\n11.3,44.5\n14.2,37.5\n7.6,45.9\n-77,40\n"
AREAS = "country\nSpain\nItaly\nGreece\nMorocco\nTurkey\nIran\nMexico\nChile\nAustralia\nSouth Africa\n"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "my, work"


@pytest.fixture
def client(out):
    return server.make_app(Folder(out), "token").test_client()


@pytest.fixture
def ask(client):
    def post(job, work, body=b"", status=200, **given):
        query = {"page": "page", "number": 1, "given": json.dumps({"work": work, **given})}
        answer = client.post(f"/token/{job}", query_string=query, data=body)
        assert answer.status_code == status, answer.text
        return answer.json

    return post


def test_the_figures_and_the_folder_are_those_of_the_command_shown(ask, out, command, tmp_path):
    work = BEETLE | {"changes": {"drought.limit": 0.2}, "warming": 1.5, "irrigation": "none"}
    work |= {"record_uncertainty": 20, "set_aside": "-80,38,-70,42"}
    work = ask("add_records", work, FINDS, name="my finds.csv")["work"]
    work = ask("add_records", work, "country,state\nItaly,Sicily\nItaly,Piemonte\n", name="list.csv")["work"]
    html = ask("view", work)["html"]
    words = shlex.split(ask("assess", work, name="a run")["command"])

    totals = pd.read_csv(out / "a run" / "totals.csv").drop_duplicates("scenario").set_index("scenario")
    finds = pd.read_csv(out / "a run" / "records" / "scores.csv").iloc[0]
    areas = pd.read_csv(out / "a run" / "records" / "areas.csv")["suitable_km2"]
    assert len(totals) == 4 and 0 < finds.inside < finds.presences
    assert re.findall("<b>([^<]*)</b>", html)[:4] == [
        area_text(totals.suitable_km2.iloc[0]),
        f"{(areas > 0).sum()} of 2",
        f"{finds.inside} of {finds.presences}",
        area_text(totals.suitable_km2.iloc[2]),
    ]
    assert "drought.limit (its source has 0.3)" in (out / "a run" / "report.html").read_text("utf-8")

    assert words[:2] == ["pestrisk", "run"]
    command(*words[1:-2], tmp_path / "again")
    ours, theirs = (unpacked_contents(each) for each in (out / "a run", tmp_path / "again"))
    assert ours.keys() == theirs.keys()
    assert all(ours[name] == theirs[name] for name in ours if str(name).endswith((".csv", ".tif")))


@pytest.mark.parametrize("warming", [0, 2])
def test_a_place_has_the_verdict_of_its_cell(ask, warming):
    climate = pestrisk.open_climate(region="Italy")
    status = pestrisk.risk("popillia-japonica", climate, warming=warming).establishment_status[0].compute()
    for is_suitable, words in (True, "can establish"), (False, "cannot establish"):
        y, x = status.where((status == 2) == is_suitable).to_series().dropna().index[0]
        assert f"japonica {words}" in ask("place", BEETLE | {"place": [x, y], "warming": warming})["html"]


def test_a_places_dates_are_those_of_its_report(ask, command, tmp_path):
    """The leafminer's arrival is followed through two seasons of degree-days, and only one is listed."""
    command(
        "site", "--species", "tuta-absoluta", "--at=14.1,41.1", "--warming", 0, "--out", tmp_path / "site"
    )
    html = ask("place", {"species": "tuta-absoluta", "place": [14.1, 41.1]})["html"]
    (table,) = re.findall("<table>.*?</table>", html, re.DOTALL)
    assert "egg hatch" in table and table in (tmp_path / "site" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("region", ["Fiji", "Russia", "Malta"])
@pytest.mark.parametrize("records", [FINDS, "country\nFiji\n"])
@pytest.mark.parametrize("set_aside", [None, "World"])
def test_limits_alone_are_shown_with_or_without_records_in_the_region(ask, region, records, set_aside):
    text = "format = 1\nname = 'Testia'\nsource = 'simulated'\ncold = { threshold = 0 }"
    work = ask("open_species", {"region": region, "set_aside": set_aside}, text, name="a.toml")["work"]
    work = ask("add_records", work, records, name="finds.csv")["work"]
    view = ask("view", work)
    assert ("1 of 1" in view["html"]) == (region == "Fiji" and records != FINDS and not set_aside)
    assert view["map"]["layers"] and "Testia" in ask("findings", work)["html"]


def test_a_range_beyond_the_region_is_scored_on_the_worlds_map(ask):
    assert ask("view", BEETLE)["isPartial"]
    assert "55 of the 55" in ask("world", BEETLE)["html"]
    assert "There is none in" in ask("world", BEETLE | {"changes": {"cold.limit": 1}})["html"]


def test_learning_is_the_commands_and_keeps_what_was_changed_by_hand(ask, out, tmp_path):
    work = ask("add_records", {"name": "Testia nova"}, AREAS, name="list.csv")["work"]
    work = ask("learn", work)["work"]
    learnt = pestrisk.load_species(out / work["species"])
    file = pestrisk.calibrate_species("Testia nova", out / work["records"][0], out=tmp_path / "command")
    assert learnt == pestrisk.load_species(file)

    work = ask("learn", work | {"changes": {"cold.limit": 77, "warmth.lower": 5}})["work"]
    again = pestrisk.load_species(out / work["species"])
    assert (again.cold.limit, again.warmth.lower) == (77, 5) and not work["changes"]
    assert again.warmth.needed > learnt.warmth.needed and again.by_hand.keys() == {
        "cold.limit",
        "warmth.lower",
    }
    assert pestrisk.load_species(out / "learnt-1" / "species.toml") == learnt


def test_the_catalogues_other_limits_are_learnt_anew(ask, out):
    work = ask("learn", BEETLE | {"changes": {"drought.limit": 0.2}})["work"]
    learnt = pestrisk.load_species(out / work["species"])
    assert learnt.drought.limit == 0.2 and {"cold_stress", "heat_stress"} <= learnt.calibration.learnt.keys()


def test_records_stay_with_their_pest(ask):
    work = ask("add_records", {}, AREAS, name="list.csv")["work"]
    work = ask("choose", work, name="medfly")["work"]
    assert work["species"] == "ceratitis-capitata" and work["records"]
    assert not ask("choose", work, name="POPIJA")["work"]["records"]


def test_a_download_of_one_species_chooses_it(ask):
    finds = "species\tdecimalLongitude\tdecimalLatitude\nPopillia japonica\t9.1\t45.5\n"
    assert ask("add_records", {}, finds, name="0001.csv")["work"]["species"] == "popillia-japonica"


@pytest.mark.parametrize(
    ("job", "flags", "name", "text"),
    [
        ("open_species", "run --species", "pest.toml", "format = 1\nname = 'A'\nsource = 'B'\ncolt = 1"),
        ("open_species", "run --species", "pest.toml", "name = “A”"),
        ("add_records", "run --records", "finds.csv", "a,b\n1,2\n"),
        ("add_records", "run --records", "gbif.zip", "no zip"),
        ("open_table", "species --name A --out a.toml --from-table", "table.txt", "DV0 9\nDV1 8"),
    ],
)
def test_a_bad_file_gets_the_commands_message_and_is_not_kept(
    ask, out, command, tmp_path, monkeypatch, job, flags, name, text
):
    monkeypatch.chdir(tmp_path)
    Path(name).write_text(text, "utf-8")
    printed = command(*flags.split(), name, status=2).replace(str(tmp_path / name), name)
    assert ask(job, {}, text, 400, name=name)["error"] in printed
    assert not contents(out)


def test_nothing_is_replaced_unasked_and_an_edited_file_never(ask, out):
    first, second = (BEETLE | {"changes": {"cold.limit": each}, "region": "Malta"} for each in (600, 500))
    ask("save", first, name="beetle")
    ask("assess", first, name="run")
    before = contents(out)
    assert "question" in ask("save", second, name="beetle.toml")
    assert "question" in ask("assess", second, name="run")
    assert contents(out) == before
    ask("save", second, name="beetle", overwrite=True)
    assert pestrisk.load_species(out / "beetle.toml").cold.limit == 500
    (out / "beetle.toml").write_text("mine")
    ask("save", first, status=400, name="beetle", overwrite=True)
    assert (out / "beetle.toml").read_text() == "mine"


def test_an_input_that_was_edited_stays_beside_a_new_copy(ask, out):
    text = species_path("popillia-japonica").read_bytes()
    first = out / ask("open_species", {}, text, name="a.toml")["work"]["species"]
    first.write_bytes(b"mine")
    second = out / ask("open_species", {}, text, name="a.toml")["work"]["species"]
    assert (first.read_bytes(), second.read_bytes()) == (b"mine", text)


@pytest.mark.parametrize("name", ["../x", "/x", "..", "a/../../x", "..\\x", "", ".workbench.json", "nul"])
def test_it_writes_only_below_its_folder(ask, out, name):
    for job in "save", "assess":
        if (job, name) != ("save", "nul"):
            assert "cannot be the name" in ask(job, BEETLE, status=400, name=name)["error"]
    kept = ask("add_records", {}, FINDS, name=f"{name}.csv")["work"]["records"][0]
    assert re.fullmatch(r"inputs/\w{10}/\w[\w.-]*", kept) and list(out.parent.iterdir()) == [out]


def test_it_opens_no_species_or_records_outside_its_folder(ask, client):
    for work in {"species": str(species_path("tuta-absoluta"))}, {"records": ["../finds.csv"]}:
        assert "lies outside" in ask("view", work, status=400)["error"]
    assert client.get("/token/reports/..").status_code in (400, 404)


@pytest.mark.parametrize(
    ("path", "headers"),
    [
        ("/", {}),
        ("/tokens/", {}),
        ("/tökén/", {}),
        ("/progress", {}),
        ("/token/", {"Host": "pests.example"}),
        ("/token/", {"Host": "127.0.0.1.example:8000"}),
        ("/token/", {"Origin": "http://pests.example"}),
        ("/token/", {"Origin": "http://localhost:81"}),
        ("/token/", {"Origin": "null"}),
    ],
)
def test_a_request_from_elsewhere_is_refused(client, path, headers):
    assert client.get("/token/", headers={"Origin": "http://localhost"}).status_code == 200
    for answer in client.get(path, headers=headers), client.post(path + "view", headers=headers):
        assert answer.status_code == 403 and "token" not in answer.text


def test_an_upload_past_the_limit_is_refused(ask, client, out):
    client.application.config["MAX_CONTENT_LENGTH"] = len(FINDS) - 1
    assert "200 MB" in ask("add_records", {}, FINDS, 413, name="finds.csv")["error"] and not contents(out)


def test_it_listens_on_this_machine_alone_with_a_new_token_each_time(tmp_path):
    (one, first), (other, second) = (server.start_server(tmp_path, 0) for _ in range(2))
    with one, other:
        host, port = one.socket.getsockname()
        assert host == "127.0.0.1" and re.fullmatch(rf"http://127\.0\.0\.1:{port}/[\w-]{{32}}/", first)
        assert first[-33:] != second[-33:]


def test_a_port_in_use_and_a_file_as_folder_are_mistakes(command, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in command("serve", "--port", taken.getsockname()[1], "--out", tmp_path, status=2)
    (tmp_path / "file").touch()
    assert "cannot be a folder" in command("serve", "--out", tmp_path / "file", status=2)


def test_the_work_outlasts_the_server_and_damage_to_it_stops_nothing(ask, out):
    work = ask("view", BEETLE | {"changes": {"cold.limit": 600}, "place": [9, 45]})["work"]
    assert json.loads(Folder(out).recall().model_dump_json()) == work
    (out / WORK_FILE).write_text("{")
    answer = ask("recall", {})
    assert not answer["work"]["name"] and "damaged" in answer["notes"][0]


@pytest.mark.parametrize(("page", "is_replaced"), [("same", True), ("another", False)])
def test_a_newer_request_of_the_same_page_stops_an_older_one(page, is_replaced):
    turns, begun = Turns(), Event()

    def slow():
        with turns.turn("same", 1), progress("Modelling", 2) as advance:
            advance(1)
            begun.set()
            while turns._newest.get(page, 0) < 2:
                Event().wait(0.01)
            advance(1)

    with ThreadPoolExecutor() as pool:
        older = pool.submit(slow)
        assert begun.wait(10) and turns.under_way == ("Modelling", 0.5)
        with turns.turn(page, 2):
            assert isinstance(older.exception(), ReplacedError) == is_replaced
