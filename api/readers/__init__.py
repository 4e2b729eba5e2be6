"""Reads files as people save them. What a file leaves open is asked, never guessed.

A file becomes a `Sheet`, then a `DatedTable`. `ColumnReader` gives a column's figures in one unit,
heeding its `Surroundings`; `series`, `samples` and `amounts` shape those into a report's parts.
"""
