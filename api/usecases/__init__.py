"""What routes, console and command share: record, review, give an opinion, issue."""
