"""Estimate sensor settings from scans alone, by taking the tracker's sure objects for the truth."""
