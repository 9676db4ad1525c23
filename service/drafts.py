"""Writing a plant file drafted from the user's own files, and saying what each column was taken for."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from collector.drafting.columns import Guess, survey
from collector.drafting.meanings import MEANINGS, language_of
from collector.drafting.plant_text import Answers, draft, open_points
from footprint.errors import Refusal, quoted, unknown
from footprint.plant.load import parse_plant
from languages import ENGLISH
from service.plant_files import host_zone, id_from, write_new


def write_draft(
    path: Path,
    sources: Sequence[Path],
    plant_id: str | None,
    timezone: str | None,
    grid_factor: str | None,
    given_units: Sequence[str],
) -> str:
    """Returns the account to print. Each of `given_units` is written like `flow=m3/d`."""
    if path.suffix.lower() in (".csv", ".txt", ".xlsx", ".xls", ".ods"):
        raise Refusal(f"{path}: name the plant file first, as in: outfall init works.toml --from lab.xlsx")
    plant_id, timezone = plant_id or id_from(path), timezone or host_zone()
    zone = parse_plant(draft(plant_id, None, timezone, []), "the new plant file").zone
    guesses = survey([(str(source), source) for source in dict.fromkeys(sources)], zone)
    for given in given_units:
        _give_unit(guesses, given)
    answers = Answers(grid_factor=grid_factor, names_in=language_of(each.heading for each in guesses if each.meaning))
    if not any(guess.meaning for guess in guesses):
        cure = "No column was recognised, so nothing was written. Without --from, init writes a file to fill in."
        raise Refusal("\n".join([*_account(guesses), cure]))
    write_new(path, draft(plant_id, name=None, timezone=timezone, guesses=guesses, answers=answers))
    lines = _account(guesses)
    if points := open_points(guesses, replace(answers, names_in=ENGLISH)):
        lines += ["Still open:", *(f"  {point}" for point in points), ""]
    lines.append(f"Wrote {path}, with time zone {zone.key}.")
    if answers.names_in != ENGLISH:
        lines.append(
            "Its labels are in the language of the headings. "
            f'For reports in it too, add language = "{answers.names_in}" under [plant].'
        )
    if unitless := {each.signal: each.likely_unit for each in guesses if each.meaning and not each.unit}:
        options = shlex.join(word for name, unit in unitless.items() for word in ("--unit", f"{name}={unit}"))
        lines.append(f"Settle its commented lines, or delete it and draft again with the right units, as in: {options}")
    if not grid_factor and any(guess.meaning == "grid" for guess in guesses):
        lines.append("Electricity counts once it has a factor: fill it in, or draft with --grid-factor.")
    if read := list(dict.fromkeys(guess.file for guess in guesses if guess.is_read)):
        lines.append(f"Next: {shlex.join(['outfall', 'calc', str(path), *read])}")
    return "\n".join(lines)


def _give_unit(guesses: Sequence[Guess], given: str) -> None:
    name, _, unit = (part.strip() for part in given.partition("="))
    if not name or not unit:
        raise Refusal(f"--unit {quoted(given)}: write a signal and its unit, as in flow=m3/d")
    if not (named := [guess for guess in guesses if guess.signal == name]):
        raise Refusal(f"--unit: {unknown('signal', name, [guess.signal for guess in guesses if guess.signal])}")
    for guess in named:
        guess.unit = unit
        reasons = [reason for reason in guess.why.split("; ") if reason and "assumed" not in reason]
        guess.why = "; ".join([*reasons, f"{unit} was given with --unit"])


def _account(guesses: Sequence[Guess]) -> list[str]:
    lines = []
    for place in dict.fromkeys((guess.file, guess.sheet) for guess in guesses):
        lines.append(", sheet ".join(filter(None, place)))
        own = [guess for guess in guesses if (guess.file, guess.sheet) == place]
        for guess in sorted(own, key=lambda each: (not each.is_read, not each.meaning)):
            lines.append(f"  {_verdict(guess)}")
            if guess.meaning and guess.why:
                lines.append(f"          {guess.why}")
        lines.append("")
    return lines


def _verdict(guess: Guess) -> str:
    heading = quoted(guess.heading)
    if not guess.meaning:
        return f"left    {heading}: {guess.why}" if guess.heading else f"left    {guess.why}"
    taken = f"{heading} as {guess.signal} ({MEANINGS[guess.meaning].label})"
    if not guess.is_read:
        return f"unsure  {taken}: commented out" + ("" if guess.unit else f", perhaps in {guess.likely_unit}")
    kind = guess.kind_in_use
    every = f", every {guess.every}" if guess.every and kind != "amount" else ""
    return f"{'read ' if guess.sure else 'check'}   {taken}: {guess.unit}, {kind}{every}"
