"""What is made from a signed record and its report, for people and for other systems."""
