"""Logged signals, from the CSV and xlsx files that instruments and spreadsheets write."""
