"""The record, its signature, the log and verification: what a verifier runs offline."""
