"""The findings keep treatments apart. The tables are made up, so that each share can be read off."""

from pestrisk.workflows.field.report.findings import findings


def told(analyse, deaths, cohorts=1, permute="cohorts", rates=""):
    """`deaths` are, by treatment, those by predation and by parasitism among 100 larvae."""
    rows = [
        f"{name}{n},{name},larva,100,{eaten},{parasitised}{rates}\n"
        for name, (eaten, parasitised) in deaths.items()
        for n in range(cohorts)
    ]
    head = (
        "cohort,treatment,stage,entering,died_predation,died_parasitism"
        + ",days,longevity,fecundity" * bool(rates)
    )
    tables = analyse(f"{head}\n{''.join(rows)}", permute=permute, draws=400)
    return [text.replace("\xa0", " ") for text in findings(tables, permute)]


def test_each_treatment_has_its_own_mortality_and_cause(analyse):
    caged, exposed, difference = told(analyse, {"caged": (2, 18), "open": (60, 10)}, cohorts=5)
    assert caged.startswith("In “caged” (5 cohorts), 20.0 % die") and "cause is “parasitism”" in caged
    assert exposed.startswith("In “open” (5 cohorts), 70.0 % die") and "cause is “predation”" in exposed
    assert "in “open” generation mortality is 50.0 percentage points higher (significant" in difference


def test_too_few_cohorts_get_no_p_unless_insects_are_shuffled(analyse):
    deaths = {"caged": (2, 18), "open": (60, 10)}
    assert told(analyse, deaths)[-1].endswith("points higher. There are too few cohorts to test this.")
    *_, difference, caution = told(analyse, deaths, permute="insects")
    assert "(significant" in difference and "these cohorts and not of others" in caution


def test_growth_is_claimed_only_beyond_the_limits(analyse):
    # In the daily matrix 58 % become adults, and 3.5 eggs give 1.75 daughters: it just replaces itself.
    (only,) = told(analyse, {"field": (40, 10)}, rates=",10,5,3.5")
    assert only.startswith("In the study’s 1 cohort, 50.0 % die") and "not clear whether" in only
    assert "so the population grows" in told(analyse, {"field": (40, 10)}, rates=",10,5,40")[0]


def test_many_treatments_get_a_span_and_a_line_each(analyse):
    span, *each, caution = told(analyse, {name: (20 * n + 10, 10) for n, name in enumerate("abcde")})
    assert span.endswith("from 20.0 % (“a”) to 100.0 % (“e”).")
    assert len(each) == 5 and "none survives" in each[-1] and "80.0 percentage points higher" in each[-1]
    assert "number of pairs" in caution
