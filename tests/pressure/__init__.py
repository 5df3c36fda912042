"""Vessels with a headspace."""
