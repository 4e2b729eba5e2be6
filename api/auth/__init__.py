"""Finds out who is calling, from an API key or an access token."""
