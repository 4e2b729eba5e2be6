"""A record beside its project's other records: what changed, and what a verifier must answer."""
