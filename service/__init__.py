"""The command line, settings, schedule and supervision: the one place that wires the rest."""
