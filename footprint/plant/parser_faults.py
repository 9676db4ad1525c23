"""What tomllib and pydantic find wrong, in their own English words, but so that they can be translated."""

import re

from pydantic_core import ErrorDetails

from footprint.errors import quoted
from footprint.listing import any_of
from footprint.wording import phrase

_TOML_FAULT = re.compile(r"(?P<cause>.*) \(at (?:line (?P<line>\d+), column (?P<column>\d+)|end of document)\)")
_TOML_CAUSES = (
    phrase("Cannot overwrite a value"),
    phrase("Expected '=' after a key in a key/value pair"),
    phrase("Expected ']' at the end of a table declaration"),
    phrase("Expected ']]' at the end of an array declaration"),
    phrase("Expected newline or end of document after a statement"),
    phrase("Illegal character '\\n'"),
    phrase("Invalid date or datetime"),
    phrase("Invalid hex value"),
    phrase("Invalid initial character for a key part"),
    phrase("Invalid statement"),
    phrase("Invalid value"),
    phrase("Unclosed array"),
    phrase("Unclosed inline table"),
    phrase("Unescaped '\\' in a string"),
    phrase("Unterminated string"),
)


def toml_fault(message: str) -> str:
    """The TOML parser's message in a form that can be translated; an unfamiliar one is left as it is."""
    if (found := _TOML_FAULT.fullmatch(message)) is None:
        return message
    cause = _toml_cause(found["cause"])
    if found["line"] is None:
        return phrase("{cause} (at end of document)", cause=cause)
    return phrase("{cause} (at line {line}, column {column})", cause=cause, line=found["line"], column=found["column"])


def _toml_cause(english: str) -> str:
    if found := re.fullmatch(r"Cannot declare (.*) twice", english):
        return phrase("Cannot declare {table} twice", table=found[1])
    if found := re.fullmatch(r"Duplicate inline table key (.*)", english):
        return phrase("Duplicate inline table key {key}", key=found[1])
    if found := re.fullmatch(r"Cannot mutate immutable namespace (.*)", english):
        return phrase("Cannot mutate immutable namespace {table}", table=found[1])
    return next((cause for cause in _TOML_CAUSES if cause == english), english)


def value_fault(fault: ErrorDetails) -> str:
    """A rare kind keeps pydantic's English in every language."""
    given = quoted(fault["input"])
    context = fault.get("ctx", {})
    if fault["type"] == "model_type":
        return phrase("{given} should be a table, such as {{ key = value }}", given=given)
    if fault["type"] == "list_type":
        return phrase(
            "{given} should be a list; an entry is headed with double brackets, as in [[electricity]]", given=given
        )
    english = f"{given} {fault['msg'].removeprefix('Input ').removeprefix('String ')}"
    limit = english.rpartition(" ")[2]
    known = (
        phrase("{given} should be a valid string", given=given),
        phrase("{given} should be a valid dictionary", given=given),
        phrase("{given} should be a valid boolean", given=given),
        phrase("{given} should be a valid boolean, unable to interpret input", given=given),
        phrase("{given} should be a valid number", given=given),
        phrase("{given} should be a valid number, unable to parse string as a number", given=given),
        phrase("{given} should be a valid integer", given=given),
        phrase("{given} should be a valid integer, unable to parse string as an integer", given=given),
        phrase("{given} should be a valid integer, got a number with a fractional part", given=given),
        phrase("{given} should be a finite number", given=given),
        phrase("{given} should be greater than {limit}", given=given, limit=limit),
        phrase("{given} should be greater than or equal to {limit}", given=given, limit=limit),
        phrase("{given} should be less than {limit}", given=given, limit=limit),
        phrase("{given} should be less than or equal to {limit}", given=given, limit=limit),
        phrase("{given} should have at least 1 character", given=given),
        phrase("{given} should have at most 1 character", given=given),
        phrase("{given} should match pattern '{pattern}'", given=given, pattern=context.get("pattern")),
        phrase("{given} should be {choices}", given=given, choices=any_of(context.get("expected", "").split(" or "))),
    )
    return next((said for said in known if said == english), english)
