"""Forms are answered with redirects, and what was typed in them is kept for its author."""

from sqlalchemy import select

from persistence import api_keys, drafts
from persistence.api_keys import id_of
from persistence.drafts import Place
from persistence.tables import draft_files
from persistence.tables import drafts as drafts_table
from tests.callers import unique


def methods_of(page):
    return [response.request.method for response in (*page.response.history, page.response)]


def test_a_refused_form_comes_back_on_a_page_that_can_be_refreshed(as_registry, signed_in):
    typed = {"organisation": unique("plant"), "expires_at": "soon"}
    refused = as_registry.press(
        as_registry.open("/console/keys"), "Make the key", typed, status=422
    )
    assert methods_of(refused) == ["POST", "GET"]
    refreshed = as_registry.open(refused.response.url, 422)
    assert refreshed.typed["organisation"] == typed["organisation"]
    assert refreshed.invalid == ["expires_at"]
    colleague = signed_in("registry", as_registry.api.organisation)
    assert typed["organisation"] not in colleague.open(refused.response.url).response.text


def test_a_form_whose_sign_in_has_ended_is_kept_but_not_acted_on(as_registry):
    page, organisation = as_registry.open("/console/keys"), unique("plant")
    as_registry.cookies.clear()
    asked = as_registry.press(page, "Make the key", {"organisation": organisation})
    assert "What you typed is kept" in asked.text
    again = as_registry.press(asked, "Sign in", {"key": as_registry.api.key})
    assert (again.path, again.typed["organisation"]) == ("/console/keys", organisation)
    assert organisation not in as_registry.api.get("/v1/api-keys").text


def test_nothing_is_kept_for_a_revoked_key_or_without_its_token(as_registry, service):
    page = as_registry.open("/console/keys")
    as_registry.cookies.clear()
    as_registry.press(page, "Make the key", {"token": "made.up"}, status=401)
    with service.site.archive.database.write() as connection:
        api_keys.revoke(connection, id_of(as_registry.api.key), "2024-01-01T00:00:00Z")
        connection.commit()
    as_registry.press(page, "Make the key", status=401)


def test_a_form_that_is_turned_away_whole_is_answered_by_a_redirect_too(as_registry):
    page = as_registry.open("/console/keys")
    refused = as_registry.press(page, "Make the key", {"token": "of another key"}, status=403)
    assert methods_of(refused) == ["POST", "GET"]
    assert "not opened with the key" in refused.text


def test_drafts_go_with_their_files_when_they_are_old_or_too_many(service, monkeypatch):
    key_id = unique("key")
    monkeypatch.setattr(drafts, "MOST_OF_A_KIND", 2)
    with service.site.archive.database.write() as connection:
        for name in ("first", "second", "third"):
            drafts.save(connection, Place(key_id, "report", name), b"typed")
            drafts.change_files(connection, Place(key_id, "report", name), {"a.csv": b"1"}, [])
        assert [row.name for row in drafts.listed(connection, key_id, "report")] == [
            "third",
            "second",
        ]
        aged = drafts_table.update().filter_by(key_id=key_id, name="second")
        connection.execute(aged.values(saved_at="2020-01-01"))
        assert drafts.load(connection, Place(key_id, "report", "second")) is None
        drafts.save(connection, Place(unique("key"), "page", "/keys"), b"typed")
        with_files = select(draft_files.c.name).filter_by(key_id=key_id)
        assert connection.scalars(with_files).all() == ["third"]
        assert drafts.bytes_held(connection, key_id) == len(b"typed1")
