"""Every methodology version on offer. One that has been released stays for good."""

from importlib import import_module

from domain.methodologies.methodology import Methodology

_PACKAGES = (
    "cdm_am0055_v02_1_0",
    "cdm_am0050_v03_0_0",
    "jcm_id_am006_v02_1",
)

_LOADED: list[Methodology] = [
    import_module(f"domain.methodologies.{package}").METHODOLOGY for package in _PACKAGES
]
CATALOGUE = {methodology.key: methodology for methodology in _LOADED}
