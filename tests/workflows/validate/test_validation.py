import numpy as np
import pandas as pd
import pytest
from browser import assert_reads_well
from scipy.stats import norm

from pestrisk import InputError, life_table, load_species
from pestrisk.cli import main
from pestrisk.settings.site import ValidationSettings
from pestrisk.weather.series import Weather
from pestrisk.workflows.validate.comparison import compare, validate
from pestrisk.workflows.validate.reading import read_observations

STAGES = ["egg", "nymph", "puparium"]
# A made-up cohort: a female, a male, an insect that died as a nymph, and an egg that never hatched.
LIFE_TABLE = """\
egg,egg,egg,egg
egg,egg,nymph,egg
nymph,nymph,nymph,dead
puparium,nymph,dead,dead
0,puparium,dead,dead
12,male,dead,dead
4,male,dead,dead
dead,dead,dead,dead
"""


@pytest.fixture
def read(tmp_path):
    def read(text, stages=STAGES):
        (tmp_path / "cohort.csv").write_text(text)
        return read_observations(tmp_path / "cohort.csv", stages, None)

    return read


def labelled(text):
    return "day,a,b,c,d\n" + "".join(f"{day},{row}\n" for day, row in enumerate(text.splitlines()))


@pytest.mark.parametrize(
    "text",
    [
        LIFE_TABLE,
        labelled(LIFE_TABLE),
        labelled(LIFE_TABLE) + "Total,16,0,0,0\n",
        LIFE_TABLE.replace("\n", ",checked\n"),
        LIFE_TABLE.upper().replace(",", "\t"),
        LIFE_TABLE.replace("nymph", "Ninfas").replace(",dead", ","),
    ],
)
def test_an_observed_life_table(read, text):
    (cohort,) = read(text)
    seen = cohort.observed["observed"]
    expected = {"r0": 4, "egg_time": 5 / 3, "egg_mortality": 0.25, "nymph_mortality": 1 / 3}
    expected |= {"time_to_adult": 4.5, "female_ratio": 0.5, "female_longevity": 3, "fecundity": 16}
    assert seen[list(expected)].to_dict() == pytest.approx(expected)
    assert 3 * seen["lambda"] ** -5 + seen["lambda"] ** -6 == pytest.approx(1)
    assert cohort.lives.alive().sum(axis=0).tolist() == [1, 1, 0.75, 0.5, 0.5, 0.5, 0.5, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LIFE_TABLE.replace("12,male", "12,egg"), "line 6: insect 2 cannot be 'egg' after 'puparium'"),
        (LIFE_TABLE.replace("0,pup", "0,pupp"), "Did you mean 'puparium'"),
        (LIFE_TABLE.replace("egg,egg,egg,egg", "nymph,egg,egg,egg"), "must begin"),
        (LIFE_TABLE.replace("nymph", "larva"), "there is no stage 'larva'"),
        ("a,b\n1,2\n", "neither summaries"),
        ("measure,observed\negg_tme,7\n", "line 2.*Did you mean 'egg_time'"),
        ("measure,observed\negg mortality,25.7\n", "Write 25 % as 0.25"),
        ("measure,observed\nr0,5\nR0,6\n", "line 3.*twice"),
        ("measure,observed,n\nr0,5,1e9\n", "above 100000"),
        ("measure,observed,tmin\nr0,5,3\n", "both tmin and tmax"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_z_takes_the_observed_sd_or_else_the_simulations(read):
    """Cycle 1 at Huancayo, which Sporleder et al. 2016 simulate as 105 days from the daily records."""
    text = "measure,observed,sd,tmin,tmax\ntime_to_adult,102.9,3.33,5.6,20.5\nmortality_to_adult,0.813,,,\n"
    (cohort,) = read(text, ["egg", "larva", "pupa"])
    time, mortality = compare(
        load_species("symmetrischema-tangolias"), cohort, [], ValidationSettings()
    ).table.itertuples()
    assert time.simulated == pytest.approx(108, abs=1)
    assert time.z == pytest.approx((time.simulated - 102.9) / 3.33)
    assert time.p == pytest.approx(2 * norm.sf(time.z))
    assert mortality.simulated_sd == pytest.approx((0.813 * 0.187 / 100) ** 0.5, rel=0.3)
    assert mortality.z == pytest.approx((mortality.simulated - 0.813) / mortality.simulated_sd)


def test_each_cohort_lives_through_the_weather_from_its_start(read, caplog):
    dates = np.arange("2020-01-01", "2020-03-01", dtype="datetime64[D]")
    degrees = np.where(np.arange(60) < 40, 18.0, 28.0)
    sites, species = [Weather("w", dates, {"tmin": degrees, "tmax": degrees})], load_species("bemisia-tabaci")
    cohorts = read("cohort,start,measure,observed\na,2020-01-01,egg_time,9\nb,2020-02-10,egg_time,9\n")
    times = [
        compare(species, cohort, sites, ValidationSettings()).table.simulated.item() for cohort in cohorts
    ]
    assert times == pytest.approx(life_table(species, [18, 28], method="lotka").egg_time.tolist(), abs=0.15)
    assert "the temperatures end after 20 days" in caplog.text


def test_command(tmp_path, capsys):
    (tmp_path / "$a$.csv").write_text(LIFE_TABLE)
    (tmp_path / "weather.txt").write_text("20\t30\n" * 100)
    arguments = ["validate", str(tmp_path / "$a$.csv"), "--repeats", "5", "--out", str(tmp_path / "out")]
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert "Add --weather" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="0"):
        main([*arguments, "--weather", str(tmp_path / "weather.txt"), "--columns", "tmin=1,tmax=2,day=row"])
    table = pd.read_csv(tmp_path / "out/validation.csv").set_index("measure")
    assert table.p["time_to_adult"] < 0.001 < table.p["female_ratio"]
    assert np.isnan(table.p["fecundity"])
    assert "measures differ" in (tmp_path / "out/report.html").read_text("utf-8")
    assert_reads_well(tmp_path / "out/report.html")


def test_a_total_is_no_measure(read):
    (cohort,) = read("cohort,measure,observed\nMean farm,r0,5\nMean farm,egg_time,7\nTotal,,12\n")
    assert cohort.observed["observed"].to_dict() == {"r0": 5, "egg_time": 7}


def test_the_work_has_a_limit(table):
    observed = table("measure,observed,n\nr0,5,100000\n")
    with pytest.raises(InputError, match="insects, and the limit is 20,000,000"):
        validate(load_species("bemisia-tabaci"), observed, [], ValidationSettings(repeats=10_000))
