"""Pure calculation: no HTTP, database, clock or environment."""

ENGINE_VERSION = "1.1.0"
