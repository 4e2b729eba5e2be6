"""The real things that tests and benchmarks run against: servers, PostgreSQL and LibreOffice."""
