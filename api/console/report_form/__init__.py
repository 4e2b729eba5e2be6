"""The form for a report, generated from the report's model.

`generation` turns a model into a tree of shapes. Each shape fills its fields from a report, and
writes them back into one. In between, what the fields hold is kept as `Entries`, so that text which
cannot be read yet, and the fields of an option that is not chosen, are never lost.
"""
