"""Orchestration: each study takes a scenario and returns plain data."""
