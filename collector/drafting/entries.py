"""The tables of a drafted plant file that turn its signals into emissions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from collector.drafting.columns import Guess
from collector.drafting.meanings import MEANINGS
from footprint import factors, units
from footprint.wording import phrase
from languages import ENGLISH, speaking, tr, translated

FILL_IN = "…"
_ROUTES = {
    "sludge_land": "land",
    "sludge_landfill": "landfill",
    "sludge_compost": "composting",
    "sludge_incineration": "incineration",
}


@dataclass(frozen=True)
class Answers:
    """What no spreadsheet says. Quantities are written as in a plant file: "0.38 t/MWh", "24 %"."""

    grid_factor: str | None = None  # or the name of a Russian grid
    sludge_route: str | None = None
    sludge_site: str | None = None
    dry_solids: str | None = None
    sludge_nitrogen: str | None = None
    has_digester: bool | None = None
    population_equivalent: float | None = None
    names_in: str = ENGLISH  # the language of the signals' labels and the entries' names


@dataclass
class Entry:
    header: str
    keys: dict[str, Any]
    needs: list[str] = field(default_factory=list)  # what keeps it commented out
    notes: list[str] = field(default_factory=list)
    later: dict[str, Any] = field(default_factory=dict)  # keys that are commented out by themselves

    def take(self, key: str, guess: Guess) -> "Entry":
        """Sets a required key to a guessed signal; if that is not read yet, the entry lists it as needed."""
        self.keys[key] = guess.signal
        if not guess.is_read:
            self.needs.append(phrase("the signal {signal}", signal=guess.signal))
        return self

    def offer(self, key: str, guess: Guess | None) -> None:
        """Sets an optional key to a guessed signal, or keeps it for later if that is not read yet."""
        if guess:
            (self.keys if guess.is_read else self.later)[key] = guess.signal

    def ask(self, key: str, answer: Any, what: str) -> "Entry":
        """Sets a key to the user's answer; without one, leaves it to fill in and lists `what` as needed."""
        self.keys[key] = answer or FILL_IN
        if not answer:
            self.needs.append(what)
        return self


def entries_for(signals: Sequence[Guess], answers: Answers) -> Iterator[Entry]:
    """`signals` has one guess for each signal."""
    first = {str(guess.meaning): guess for guess in sorted(signals, key=lambda each: not each.is_read)[::-1]}
    if any(key == "flow" or key.endswith(("_in", "_out")) for key in first):
        yield _water(first)
    if "cod_settled" in first:
        yield Entry("[primary_settler]", {}).ask("depth", None, phrase("the settler's depth, in m"))
    if river := first.get("river_temp"):
        discharge = Entry("[discharge]", {}).take("temperature", river)
        yield discharge.ask("cod_permit", None, phrase("the COD limit")).ask(
            "depth", None, phrase("the receiving water's depth")
        )
    for guess in signals:
        if entry := _entry(guess, first, answers):
            yield entry
    if answers.has_digester or (answers.has_digester is None and first.keys() & {"biogas", "digester_feed"}):
        yield _digester(first, answers.names_in)


def label_of(guess: Guess, language: str) -> str | None:
    """None in English, which a signal's own name is in. A second signal of one meaning keeps its number."""
    if language == ENGLISH:
        return None
    with speaking(language):
        label = translated(MEANINGS[str(guess.meaning)].label)
    return label + guess.signal.removeprefix(str(guess.meaning)).replace("_", " ")


def _water(first: Mapping[str, Guess]) -> Entry:
    water = Entry("[water]", {})
    if "flow" in first:
        water.take("flow", first["flow"])
    else:
        water.ask("flow", None, phrase('a flow: a signal, or a fixed one such as "5000 m3/d"'))
    read = {key for key, guess in first.items() if guess.is_read}
    sides = {"influent": "in", "effluent": "out"}
    chosen = {
        side: "bod" if f"cod_{end}" not in read and f"bod_{end}" in first else "cod" for side, end in sides.items()
    }
    is_whole = all(f"{chosen[side]}_{end}" in read for side, end in sides.items())
    for side, end in sides.items():
        if chosen[side] == "bod" and not is_whole:
            water.later[f"bod_{side}"] = first[f"bod_{end}"].signal
        else:
            water.offer(f"{chosen[side]}_{side}", first.get(f"{chosen[side]}_{end}"))
    if "bod" in chosen.values():
        (water.keys if is_whole else water.later)["simplified"] = "normal"
        water.notes.append(
            phrase(
                "BOD stands in for COD, and a normal load is assumed; if overloaded, set simplified = "
                '"slight" or "heavy"'
            )
            if is_whole
            else phrase("BOD counts only where both the influent's and the effluent's are read")
        )
    else:
        water.offer("cod_settled", first.get("cod_settled"))
    basis = max(("tkn", "nitrogen"), key=lambda each: len(read & {f"{each}_in", f"{each}_out"}))
    other = "nitrogen" if basis == "tkn" else "tkn"
    for side, end in sides.items():
        water.offer(f"nitrogen_{side}", first.get(f"{basis}_{end}") or first.get(f"{other}_{end}"))
        if f"{basis}_{end}" not in first and f"{other}_{end}" in read:
            water.notes.append(phrase("one nitrogen value is Kjeldahl and the other total; both are taken as Kjeldahl"))
    if basis == "nitrogen":
        water.keys["nitrogen_basis"] = "total"
    water.offer("temperature", first.get("water_temp"))
    return water


def _measures(guess: Guess, total: str) -> bool:
    unit = guess.unit or guess.likely_unit or ""
    return bool(units.conversion(unit, total) or units.conversion(unit, f"{total}/d"))


def _entry(guess: Guess, first: Mapping[str, Guess], answers: Answers) -> Entry | None:
    meaning = str(guess.meaning)
    name = {"name": label_of(guess, answers.names_in) or guess.signal.replace("_", " ").capitalize()}
    if meaning == "grid":
        key = "grid" if answers.grid_factor in factors.grids() else "factor"
        entry = Entry("[[electricity]]", name).take("energy", guess)
        return entry.ask(key, answers.grid_factor, phrase("your grid's emission factor, in t/MWh or lb/MWh"))
    if meaning == "generation":
        return Entry("[[generation]]", name).take("energy", guess)
    if meaning == "heat":
        return (
            Entry("[[heat]]", name).take("energy", guess).ask("factor", None, phrase("the supplier's factor, in t/GJ"))
        )
    if meaning in ("natural_gas", "diesel", "petrol"):
        entry = Entry("[[fuel]]", name | {"fuel": meaning}).take("quantity", guess)
        if _measures(guess, "m3") and meaning not in factors.names("ncv_by_volume_"):
            entry.ask("density", None, phrase("the fuel's density, in kg/L"))
        return entry
    if meaning in ("lime", "methanol", "polymer"):
        entry = Entry("[[reagent]]", name | {"product": meaning}).take("mass", guess)
        return entry.ask("factor", None, phrase("the maker's factor, in t/t")) if meaning == "polymer" else entry
    if meaning.startswith("sludge"):
        return _sludge(Entry("[[sludge]]", name), guess, first.get("dry_solids"), answers)
    return None


def _basis(guess: Guess) -> str | None:
    return units.solids_basis(guess.unit or "") or units.solids_basis(guess.heading)


def _sludge(entry: Entry, guess: Guess, solids: Guess | None, answers: Answers) -> Entry:
    route = _ROUTES.get(str(guess.meaning), answers.sludge_route)
    entry.ask("route", route, phrase("where the sludge goes: land, landfill, composting or incineration"))
    if _basis(guess) == "dry":
        entry.take("dry_mass", guess)
    else:
        entry.take("volume" if _measures(guess, "m3") else "wet_mass", guess)
        if not _basis(guess) and "wet_mass" in entry.keys:
            entry.notes.append(
                phrase("{signal} is assumed to be weighed wet; if it is dry mass, write dry_mass", signal=guess.signal)
            )
        share = solids.signal if solids and solids.is_read else answers.dry_solids
        entry.ask("dry_solids", share, phrase("the sludge's dry solids, in %"))
    if route == "landfill":
        entry.ask(
            "site", answers.sludge_site, phrase("the kind of landfill, such as managed_anaerobic or unmanaged_shallow")
        )
    if route in (None, "land") or (route == "landfill" and not str(answers.sludge_site).startswith("managed_")):
        entry.ask("nitrogen", answers.sludge_nitrogen, phrase("the nitrogen in its dry mass, in %"))
    return entry


def _digester(first: Mapping[str, Guess], language: str) -> Entry:
    with speaking(language):
        name = tr("Digester")
    entry = Entry("[[digester]]", {"name": name})
    biogas = first.get("biogas")
    feed = first.get("digester_feed")
    if feed:
        key = "feed_volume" if _measures(feed, "m3") else f"feed_{_basis(feed) or 'wet'}_mass"
        if key == "feed_wet_mass" and not _basis(feed):
            entry.later["feed_dry_mass"] = feed.signal
            entry.notes.append(
                phrase("the file does not say whether {signal} is feed_dry_mass or feed_wet_mass", signal=feed.signal)
            )
        else:
            entry.offer(key, feed)
    if biogas:
        entry.take("biogas", biogas).offer("methane", first.get("biogas_ch4"))
    elif len(entry.keys) == 1:
        entry.ask("biogas", None, phrase('the biogas made: a signal, or a fixed amount such as "1200 m3/d"'))
    entry.offer("temperature", first.get("digester_temp"))
    entry.offer("acids_to_alkalinity", first.get("fos_tac"))
    return entry
