"""Turns a signed record and its report into documents for people and for other systems."""
