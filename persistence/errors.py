"""These errors are about an installation, not about a request."""


class SetupError(Exception):
    """The operator has something to mend. The message says what."""


class CannotRecord(SetupError):
    """Nothing can be recorded for now. The message says why, and any caller may read it."""


class UnknownSchema(CannotRecord):
    def __init__(self, sign: str) -> None:
        super().__init__(f"the database's schema is not one that this release knows: {sign}")


def driver_message(error: BaseException) -> str:
    """Returns only the first line of the driver's message, since later ones may quote a row."""
    return str(getattr(error, "orig", error)).partition("\n")[0]
