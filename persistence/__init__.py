"""Tables and repositories, for SQLite and PostgreSQL."""
