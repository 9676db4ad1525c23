"""Alert rules, the life cycle of an incident, and notification."""
