"""Pure calculation: no HTTP, database, clock or environment."""

from domain import moved

ENGINE_VERSION = "1.2.0"

moved.install()
