"""The text layouts of setup benchmarks, among them that of Rubin and Ragatz."""

import json
import re
from decimal import Decimal
from typing import Any

from shopbound.errors import InputError
from shopbound.files.family_setups.cicirello import read_cicirello, score_cicirello
from shopbound.files.text import Line, Text
from shopbound.instances.base import Layout
from shopbound.instances.family_setups.instance import FamilySetups

_ENTRY = re.compile(r"([A-Za-z][\w ]*):(.*)")
_FIELDS = {
    "processing times": "processing",
    "due dates": "due",
    "families": "family",
    "setup times": "setup",
}
_INITIAL = "initial setup times"


def read_rubin_ragatz(text: Text) -> list[FamilySetups]:
    """``n`` and two old bounds; times; due dates; initial setups; n × n setups. Rows may wrap."""
    if not text.body:
        raise InputError("there is no line with the number of jobs")
    header, *lines = text.body
    n = header.whole(header.numbers("a size or a bound", 3)[0], "the number of jobs", least=1)
    values = [value for line in lines for value in line.numbers("a time", least=None)]
    if len(values) != n * (n + 3):
        raise text.body[-1].error(
            f"{n} jobs need {n * (n + 3)} values after the header, but there are {len(values)}"
        )
    processing, due, initial, *setup = (values[k : k + n] for k in range(0, len(values), n))
    return [FamilySetups(processing, due, range(n), setup, initial)]


def read_key_value(text: Text) -> list[FamilySetups]:
    """Lines such as ``Due dates: [829, 1317]``. Keys that describe the generator are skipped."""
    entries = _entries(text)
    for key in _FIELDS:
        if key not in entries:
            raise InputError(f"there is no line '{key.capitalize()}: [...]'")
    fields = {field: _value(key, *entries[key]) for key, field in _FIELDS.items()}
    if _INITIAL in entries:
        fields["initial_setup"] = _value(_INITIAL, *entries[_INITIAL])
    data = FamilySetups(**fields)
    for key, count in ("number of jobs", data.num_jobs), ("number of families", data.num_families):
        if key in entries and _value(key, *entries[key]) != count:
            line, stated = entries[key]
            raise line.error(f"the {key} is given as {stated.strip()}, but the data have {count}")
    return [data]


def _entries(text: Text) -> dict[str, tuple[Line, str]]:
    """Each key's line and text; a line without a key continues the one before."""
    entries: dict[str, tuple[Line, str]] = {}
    key = None
    for line in text.lines:
        if match := _ENTRY.fullmatch(line.text):
            key = _key(match[1])
            if key in entries:
                raise line.error(f"{match[1]!r} stands twice")
            entries[key] = line, match[2]
        elif key is not None:
            entries[key] = entries[key][0], f"{entries[key][1]} {line.text}"
    return entries


def _key(words: str) -> str:
    return " ".join(words.lower().split())


def _value(key: str, line: Line, content: str) -> Any:
    try:
        return json.loads(content, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError):
        raise line.error(f"the value of {key!r} is no number and no complete list") from None


def _score_rubin_ragatz(text: Text) -> int:
    if len(text.body) < 2 or len(text.body[0].tokens) != 3:
        return 0
    header, *lines = text.body
    tokens = [token for line in lines for token in line.tokens]
    if not header.tokens[0].isdecimal() or set(tokens) <= {"0", "1"}:  # Rather an incidence matrix.
        return 0
    n = int(header.tokens[0])
    return 2 if len(tokens) == n * (n + 3) else 1


def _score_key_value(text: Text) -> int:
    keys = {_key(line.text.partition(":")[0]) for line in text.lines if ":" in line.text}
    return 3 if keys & {"number of families", "families", "setup times"} else 0


LAYOUTS = (
    Layout("rubin_ragatz", _score_rubin_ragatz, read_rubin_ragatz),
    Layout("key_value", _score_key_value, read_key_value),
    Layout("cicirello", score_cicirello, read_cicirello),
)
