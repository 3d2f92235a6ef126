from pestrisk.engine.memory import release_memory as release_leftovers  # noqa: F401
