"""Every doubt. A new doubt's module is listed here."""

from collections.abc import Callable, Iterator

from footprint.doubts.checks import (
    amount_doubled,
    amount_missing,
    biogas_per_cod,
    dry_solids,
    effluent_above_influent,
    electricity_per_m3,
    flow_per_person,
    fuel_per_m3,
    influent_strength,
    little_sludge,
    meter_falls,
    meter_undecided,
    methane_share,
    never_read,
    nitrogen_above_cod,
    only_rises,
    open_conflicts,
    overload_on_one_sample,
    sludge_per_cod,
    thin_evidence,
    total_per_m3,
    unlike_its_past,
)
from footprint.doubts.evidence import Evidence, Suspicion

# By code, which plant files name and so never changes. Causes come before their effects, which they silence.
CHECKS: dict[str, Callable[[Evidence], Iterator[Suspicion]]] = {
    "never_read": never_read.check,
    "only_rises": only_rises.check,
    "meter_falls": meter_falls.check,
    "effluent_above_influent": effluent_above_influent.check,
    "unlike_its_past": unlike_its_past.check,
    "flow_per_person": flow_per_person.check,
    "influent_strength": influent_strength.check,
    "nitrogen_above_cod": nitrogen_above_cod.check,
    "dry_solids": dry_solids.check,
    "methane_share": methane_share.check,
    "electricity_per_m3": electricity_per_m3.check,
    "fuel_per_m3": fuel_per_m3.check,
    "sludge_per_cod": sludge_per_cod.check,
    "little_sludge": little_sludge.check,
    "biogas_per_cod": biogas_per_cod.check,
    "total_per_m3": total_per_m3.check,
    "amount_doubled": amount_doubled.check,
    "amount_missing": amount_missing.check,
    "overload_on_one_sample": overload_on_one_sample.check,
    "open_conflicts": open_conflicts.check,
    "meter_undecided": meter_undecided.check,
    "thin_evidence": thin_evidence.check,
}
