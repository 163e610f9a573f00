"""From the options that `npnray fit` and `npnray compare` share, to a table and its settings."""

from collections.abc import Mapping, Sequence
from typing import Any

from npnray.cli.fit_settings import settings_from
from npnray.fitting.settings import Settings
from npnray.rows.given import Request
from npnray.tables.options import reading_options
from npnray.tables.read import read_file
from npnray.tables.table import Table


def read_input(
    given: Mapping[str, Any], aside: Sequence[str] = ()
) -> tuple[Table, Request, Settings]:
    """`given` has the command's parameters by name. The columns `aside` are no variables."""
    settings, header = settings_from(given), given["header"]
    request = Request._make(given[name] for name in Request._fields)
    reading = reading_options({**given, "aside": [*aside, *request.names()]})
    form = given["sheet"], given["encoding"], given["delimiter"]
    table = read_file(given["file"], reading, *form, int(header) if header.isdecimal() else header)
    return table, request, settings
