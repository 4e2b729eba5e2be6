"""Alembic migrations. `tonnebook migrate` runs them; none may rewrite signed bytes."""
