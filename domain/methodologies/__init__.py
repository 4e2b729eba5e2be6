"""One package for each methodology and version, and what they have in common."""
