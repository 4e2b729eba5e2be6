"""Turns the files that a person chose into evidence, so that nobody has to type a digest."""

from api.usecases.file_names import safe_name
from api.usecases.uploads import Upload

from .visit import Visit

_LONGEST_TITLE = 300


def attached(visit: Visit) -> list[Upload]:
    return [Upload.of(safe_name(file.name), file.content) for file in visit.form.uploads]


def citations(uploads: list[Upload]) -> list[dict[str, str]]:
    """Returns the `evidence` that cites these files."""
    return [{"title": file.name[:_LONGEST_TITLE], "sha256": file.sha256} for file in uploads]
