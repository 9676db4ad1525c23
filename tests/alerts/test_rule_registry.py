"""No alert rule is half registered."""

import re
from datetime import date
from typing import get_args

import pytest

import alerts.rules
from alerts import doubts
from alerts.rules.registry import HOURLY_RULES, NAMES, RULES
from footprint.buckets import Buckets
from footprint.periods import Span, grid_of
from footprint.plant.watch import RuleName
from tests.support.registries import demo_plant, modules_in, page, source_of

DAY = date(2025, 3, 1)


def test_every_module_that_makes_a_watch_declares_a_rule_that_is_registered():
    for module in modules_in(alerts.rules):
        if hasattr(module, "RULE") or re.search(r"\bWatch\(", source_of(module)):
            assert getattr(module, "RULE", None) in RULES, f"list {module.__name__}.RULE in alerts/rules/registry.py"


def test_each_name_is_registered_once():
    assert sorted(NAMES) == sorted(set(NAMES))


def test_the_plant_file_can_switch_off_every_rule_and_no_other():
    switchable = {*NAMES, doubts.RULE} - {"limit"}  # a limit is switched off by deleting it
    assert set(get_args(RuleName)) == switchable, "mend RuleName in footprint/plant/watch.py"


def test_the_manual_describes_every_rule():
    assert [name for name in NAMES if f"| `{name}` |" not in page("alerts.md")] == [], "add a row to docs/alerts.md"


@pytest.mark.parametrize("rule", HOURLY_RULES, ids=lambda rule: rule.name)
def test_an_hourly_rule_keeps_to_the_name_and_inputs_that_it_declares(rule, monkeypatch):
    """A signal that is read but not declared would have no buckets, and the rule would never be raised."""
    plant, read = demo_plant(), set()
    process, buckets_of = plant.process_on(DAY), Buckets.of
    monkeypatch.setattr(Buckets, "of", lambda buckets, name: read.add(name) or buckets_of(buckets, name))
    watches = list(rule.watches(plant, process, Buckets(grid_of(Span(DAY, DAY), plant.zone), {})))
    declared = {source.signal for source in rule.inputs(process) if source}
    assert watches, "give simulators/demo.toml what this rule reads"
    assert read <= declared
    for watch in watches:
        assert watch.rule == rule.name
        blamed = {source.signal for source in rule.blames(process, watch.subject) if source}
        assert blamed
        assert blamed <= declared
