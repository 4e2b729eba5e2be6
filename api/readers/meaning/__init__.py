"""Stage 3: what each column holds, in which unit, and for which span of time."""
