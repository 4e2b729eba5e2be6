"""Thin routes: each reads a request, calls one step and writes the answer."""
