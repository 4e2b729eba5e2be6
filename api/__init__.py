"""The service. `app` puts it together, and each package below has one job."""

import domain  # noqa: F401  (it makes the released paths of moved modules importable)
