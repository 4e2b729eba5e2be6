import pytest

from tests.credits.projects import Project


@pytest.fixture
def project(service):
    return Project(service)
