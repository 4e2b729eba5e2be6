"""What goes wrong with an installation, as opposed to a request."""


class SetupError(Exception):
    """The operator has something to mend. The message says what."""


class CannotRecord(SetupError):
    """Why nothing can be recorded for now, in words that any caller may read."""


class UnknownSchema(CannotRecord):
    def __init__(self, sign: str) -> None:
        super().__init__(f"the database's schema is not one that this release knows: {sign}")


def driver_message(error: BaseException) -> str:
    """The first line only: later ones may quote a row."""
    return str(getattr(error, "orig", error)).partition("\n")[0]
