"""Every rule that is judged on measurements. A new rule's module is listed here."""

from alerts.rules import (
    digester_acids,
    digester_gas,
    digester_temperature,
    limits,
    overload,
    overload_outlook,
    permit,
    silence,
)
from alerts.rules.rule import HourlyRule, ReadingRule

RULES: tuple[HourlyRule | ReadingRule, ...] = (
    overload.RULE,
    overload_outlook.RULE,
    permit.RULE,
    digester_acids.RULE,
    digester_temperature.RULE,
    digester_gas.RULE,
    silence.RULE,
    limits.RULE,
)

HOURLY_RULES = tuple(rule for rule in RULES if isinstance(rule, HourlyRule))
READING_RULES = tuple(rule for rule in RULES if isinstance(rule, ReadingRule))
NAMES = (*(rule.name for rule in HOURLY_RULES), *(name for rule in READING_RULES for name in rule.names))
