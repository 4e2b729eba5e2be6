"""HTTP plumbing: bodies, deadlines, problem documents and the contract."""
