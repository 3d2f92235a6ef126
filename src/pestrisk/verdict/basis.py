"""What a verdict rests on, and what it leaves untested, in sentences for every report."""

from collections.abc import Iterator

from pestrisk.feedback import listed
from pestrisk.species.limits import LIMITS
from pestrisk.species.schema import Species
from pestrisk.verdict.rule import Rule

# Said in place of a date of first adults.
WINTERS_AS_ADULT = (
    "It spends the winter as an adult, so adults are there all year, and first adults have no date."
)
OUTER_BOUND = "As its limits were learnt from a list of areas alone, this range is an outer bound."
NO_WINTER = "there is no winter to start from, so adults are there all year, and first adults have no date"


def verdict_basis(species: Species, rule: Rule) -> list[str]:
    """The level of knowledge first."""
    caveats = [sentence for model in rule.models for sentence in model.caveats(species)]
    return [*_level(species, rule), *_untested(species, rule), *caveats]


def stopped(factor: str) -> str:
    """A limiting factor as a clause."""
    return next((limit.stops for limit in LIMITS if limit.factor == factor), f"it is {factor}")


def _level(species: Species, rule: Rule) -> Iterator[str]:
    learnt = rule.intervals
    test = rule.deciding.grows
    from_file = {limit.name: part for limit, part in species.limits.items() if limit.layer not in learnt}
    from_records = [limit.name for limit in species.limits if limit.layer in learnt]
    if test and test.layer in learnt:
        from_records.append("growth")
    parts = [test.evidence] if test else []
    if stated := [name for name, part in from_file.items() if not part.assumption]:
        parts.append(f"the {limits_of(stated)} that its file states")
    parts += [part.assumption for part in from_file.values() if part.assumption]
    if from_records and species.calibration:
        parts.append(
            f"{'a ' if len(from_records) == 1 else ''}{limits_of(from_records)} learnt from where it lives "
            f"({species.calibration.evidence})"
        )
    yield f"This verdict rests on {', and on '.join(parts)}."
    if not rule.longest_cycle:
        yield "It is stored from a run under the first release's rule. A new run may give another range."


def limits_of(names: list[str]) -> str:
    return f"{'limits' if len(names) > 1 else 'limit'} of {listed(names)}"


def _untested(species: Species, rule: Rule) -> Iterator[str]:
    # A model with stresses of its own says what it lacks.
    for limit in () if rule.deciding.makeup else LIMITS:
        if limit not in species.limits and (warning := limit.untested(species, rule.deciding)):
            yield warning
    if species.pbdm and species.pbdm.initial_adults > species.pbdm.active_threshold:
        yield "Its PBDM starts with more adults than count as active, so it finds pressure in any climate."
