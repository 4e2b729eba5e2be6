"""Holds the tables and repositories, for SQLite and PostgreSQL."""

import domain  # noqa: F401  (it makes the released paths of moved modules importable)
