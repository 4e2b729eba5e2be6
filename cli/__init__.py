"""The `tonnebook` command. Commands import what they need when they run, so that help is quick."""

import domain  # noqa: F401  (it makes the released paths of moved modules importable)
