"""A simulated plant, and replay of files over MQTT."""
