"""Intake: MQTT messages and files become readings."""
