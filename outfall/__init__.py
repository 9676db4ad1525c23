"""Outfall from Python."""
