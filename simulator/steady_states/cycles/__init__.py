"""Cycles of the undisturbed reactor, stable or not: found by multiple shooting, and followed along a parameter."""
