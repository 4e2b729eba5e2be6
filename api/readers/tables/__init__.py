"""Stage 2: a grid of cells becomes dated rows under a header."""
