"""Reads files as people save them. What a file leaves open is asked, never guessed."""
