"""Readings from CSV, text and workbook files, read as a stream."""
