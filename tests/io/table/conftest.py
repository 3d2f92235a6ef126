import pytest

from pestrisk.io.table import Form, Role, Service, read_table


@pytest.fixture(scope="session")
def form():
    numbers = {name: Role("number", [name]) for name in ("tmin", "tmax", "t", "n", "value", "lat", "lon")}
    roles = {
        "date": Role("date", ["date", "année"]),
        "time": Role(names=["time"]),
        "site": Role("text", ["site", "place", "id"]),
        "temperature": Role("number", ["temp"], pattern="air temp", unless="soil", spans=True),
        "days": Role("mean", ["days"], least=0),
        "status": Role("label", ["status"], words={"dead": ["died", "none"]}),
        "across": Role(pattern=r"\d+|egg|larva", many=True),
    }
    service = Service(
        "a toy service",
        r"\A(?P<station>TOY\d)",
        widths=[4, 8, 4, 4],
        header=["site", "date", "tmin", "tmax"],
        missing=[9999],
    )
    return Form(numbers | roles, services=[service])


@pytest.fixture(scope="module")
def opened(tmp_path_factory, form):
    path = tmp_path_factory.mktemp("météo data") / "my table.csv"

    def open_text(text, encoding="utf-8", columns=None):
        path.write_bytes(text.encode(encoding))
        return read_table(path, form, columns)

    return open_text
