from pestrisk.verdict.basis import NO_WINTER, WINTERS_AS_ADULT, stopped  # noqa: F401
from pestrisk.verdict.basis import verdict_basis as grounds  # noqa: F401
