"""Stage 4: the columns become a part of a report."""
