"""Real servers on both engines. Tests share one per engine, and keep apart by their own ids."""

import pytest
from hypothesis import HealthCheck, settings

from harness import postgres, release
from harness.service import Site
from tests.callers import Service
from tests.provider import AUDIENCE, Provider
from tests.support import require

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=12,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def cluster():
    require(postgres.programs(), "PostgreSQL")
    with postgres.Cluster() as running:
        yield running


@pytest.fixture(scope="session")
def releases(tmp_path_factory):
    """Each release's source tree, by its engine version."""
    require(release.is_in_history(), "the releases' commits")
    return {
        version: release.unpack(tmp_path_factory.mktemp("release"), version)
        for version in release.COMMITS
    }


@pytest.fixture(scope="session")
def first_release(releases):
    return releases["1.0.0"]


@pytest.fixture(scope="session")
def last_release(releases):
    return releases["1.1.0"]


@pytest.fixture(scope="session", params=release.COMMITS)
def each_release(request, releases):
    return releases[request.param]


@pytest.fixture(params=["sqlite", "postgresql"])
def new_database(request):
    """Gives a new database's URL each time it is called; None stands for SQLite."""
    return (
        request.getfixturevalue("cluster").new_database
        if request.param == "postgresql"
        else lambda: None
    )


@pytest.fixture
def site(new_database, tmp_path):
    """An archive of the test's own, with no server yet."""
    site = Site(tmp_path, new_database()).create()
    yield site
    site.archive.database.close()


@pytest.fixture(scope="session")
def provider():
    with Provider() as running:
        yield running


def _served(folder, provider, database_url=None):
    site = Site(folder, database_url).create()
    with site.serve(oidc_issuer=provider.issuer, oidc_audience=AUDIENCE) as server:
        yield Service(site, server)


@pytest.fixture(scope="session")
def on_sqlite(tmp_path_factory, provider):
    yield from _served(tmp_path_factory.mktemp("sqlite"), provider)


@pytest.fixture(scope="session")
def on_postgresql(tmp_path_factory, provider, cluster):
    yield from _served(tmp_path_factory.mktemp("postgresql"), provider, cluster.new_database())


@pytest.fixture(scope="session", params=["on_sqlite", "on_postgresql"])
def service(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def partner(service):
    return service.caller("partner")


@pytest.fixture
def registry(service):
    return service.caller("registry")


@pytest.fixture(scope="session")
def anyone(service):
    """For routes that never touch the archive, but to check the key."""
    return service.caller("partner")
