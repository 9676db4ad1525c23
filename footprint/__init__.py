"""The calculation: a plant description and readings in, results out. No database, network or clock."""
