"""Keeps the archive trustworthy: the audit, the guard against forks, and recovery."""
