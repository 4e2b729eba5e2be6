"""Reads files as people save them. What a file leaves open is asked, never guessed.

A file passes through four stages, and each stage imports only from those before it:

1. `files` turns the bytes into a `Sheet`, which is a grid of cells.
2. `tables` finds the header and the dated rows, and gives a `DatedTable`.
3. `meaning` gives each column's figures in one unit, after reading all the text around them.
4. `results` shapes the columns into a report's series, samples or amounts.

`named_files` does this for every file that a report names. `view` and `typed` serve forms.
"""
