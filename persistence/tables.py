"""The schema. `migrations/` builds it, and a test holds the two together."""

from sqlalchemy import (
    BigInteger,
    Column,
    Date,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

# In SQLite only INTEGER makes the key the row's own address.
Position = BigInteger().with_variant(Integer, "sqlite")


def _index_where_given(column: str, *, unique: bool = False) -> Index:
    """Most rows have no value there, and each index that they skip is a page less to sync."""
    given = text(f"{column} IS NOT NULL")
    return Index(None, column, unique=unique, sqlite_where=given, postgresql_where=given)


api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("sha256", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("organisation", Text, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("revoked_at", Text),  # by release 1.0; later revocations are in `access_events`
    Column("expires_at", Text),
)

# Never updated or deleted. `actor` is the caller as JSON, or null for an operator's command.
access_events = Table(
    "access_events",
    metadata,
    Column("position", Position, primary_key=True, autoincrement=False),
    Column("at", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("actor", Text),
    Column("role", Text, nullable=False),
    Column("organisation", Text, nullable=False),
    Column("key_id", Text),
    Column("project_id", Text),
    Index(None, "key_id", "action"),
    Index(None, "project_id"),
)

# Public halves only.
signing_keys = Table(
    "signing_keys",
    metadata,
    Column("kid", Text, primary_key=True),
    Column("public_key", LargeBinary, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("first_position", Position, nullable=False),
    Column("compromised_from", Position),
)

# One row. Every writer locks it first, which orders the log and makes the rules race-free.
log_head = Table(
    "log_head",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("size", Position, nullable=False),
    Column("peaks", LargeBinary, nullable=False),
    Column("origin", Text),
    Column("kid", Text, ForeignKey("signing_keys.kid")),
    Column("checkpoint", Text),
    # The cursor of the events; see `event_cursor`. All three are null until events are set up.
    Column("events_delivered", Position),
    Column("events_failures", Integer),
    Column("events_wait_until", BigInteger),
)

# The log's leaves. Never updated or deleted: the status of a record or an issuance
# follows from `ends`. `calculation_id` and `project_id` are empty where an entry has none.
entries = Table(
    "entries",
    metadata,
    Column("position", Position, primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("calculation_id", Text, nullable=False),
    Column("project_id", Text, nullable=False),
    Column("ends", Text),
    Column("recorded_at", Text, nullable=False),
    Column("hashes", LargeBinary, nullable=False),
    Column("jws", Text, nullable=False),
    Column("report", LargeBinary),
    _index_where_given("ends", unique=True),
    Index(None, "project_id", "position"),
)

# What the rules and the lists need of each signed record. Never updated or deleted.
calculations = Table(
    "calculations",
    metadata,
    Column(
        "position", Position, ForeignKey("entries.position"), primary_key=True, autoincrement=False
    ),
    Column("id", Text, nullable=False, unique=True),
    Column("project_id", Text, nullable=False),
    Column("methodology", Text, nullable=False),
    Column("organisation", Text, nullable=False),
    Column("recorded_at", Text, nullable=False),
    Column("period_start", Date, nullable=False),
    Column("period_end", Date, nullable=False),
    Column("crediting_start", Date, nullable=False),
    Column("crediting_end", Date, nullable=False),
    Column("report_sha256", Text, nullable=False),
    Column("ex_ante_sha256", Text, nullable=False),
    Column("registry_reference", Text),
    Column("emission_reductions", Double, nullable=False),
    Column("commitments", Text, nullable=False),
    Column("heading", Text, nullable=False),
    UniqueConstraint("report_sha256", "organisation", "methodology"),
    Index(None, "project_id", "position"),
    Index(None, "ex_ante_sha256", "position"),
    _index_where_given("registry_reference"),
)

# Finds records of one plant whose reports are worded differently.
fixed_figures = Table(
    "fixed_figures",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("position", Position, primary_key=True, autoincrement=False),
    Index(None, "position"),
    sqlite_with_rowid=False,
)

# What the rules need of each signed opinion and issuance. Never updated or deleted.
opinions = Table(
    "opinions",
    metadata,
    Column(
        "position", Position, ForeignKey("entries.position"), primary_key=True, autoincrement=False
    ),
    Column("id", Text, nullable=False),
    Column("project_id", Text, nullable=False),
    Column("calculation_id", Text, nullable=False),
    Column("organisation", Text, nullable=False),
    Column("recorded_at", Text, nullable=False),
    Column("conclusion", Text, nullable=False),
    Column("verified_tonnes", BigInteger, nullable=False),
    Column("answered", Text, nullable=False),
    Index(None, "project_id", "position"),
    Index(None, "calculation_id", "position"),
)

issuances = Table(
    "issuances",
    metadata,
    Column(
        "position", Position, ForeignKey("entries.position"), primary_key=True, autoincrement=False
    ),
    Column("id", Text, nullable=False, unique=True),
    Column("project_id", Text, nullable=False),
    Column("reference", Text, nullable=False),
    Column("units", Text, nullable=False),
    UniqueConstraint("project_id", "reference"),
)

serial_ranges = Table(
    "serial_ranges",
    metadata,
    Column("prefix", Text, primary_key=True),
    Column("first_serial", BigInteger, primary_key=True, autoincrement=False),
    Column("last_serial", BigInteger, nullable=False),
    Column("position", Position, ForeignKey("entries.position"), nullable=False, index=True),
)

# The stored references and prefixes that hold an invisible character or an unusual hyphen, each
# under the key that it shares with its other spellings.
spellings = Table(
    "spellings",
    metadata,
    Column("key", Text, nullable=False, index=True),
    Column("stored", Text, primary_key=True),
    sqlite_with_rowid=False,
)

# A project's owner (role `partner`) and the verifiers granted to it.
access = Table(
    "access",
    metadata,
    Column("project_id", Text, primary_key=True),
    Column("role", Text, primary_key=True),
    Column("organisation", Text, primary_key=True),
    Index(None, "role", "organisation", "project_id"),
    sqlite_with_rowid=False,
)

# `access` spelt out by entry, so that a caller's page costs the same in any size of archive.
readers = Table(
    "readers",
    metadata,
    Column("role", Text, primary_key=True),
    Column("organisation", Text, primary_key=True),
    Column("position", Position, primary_key=True, autoincrement=False),
    sqlite_with_rowid=False,
)

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("organisation", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("calculation_id", Text, ForeignKey("calculations.id"), nullable=False),
)

# The opinion, request or reply that each `Idempotency-Key` made, and a digest of what was asked.
entry_keys = Table(
    "entry_keys",
    metadata,
    Column("organisation", Text, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("asked_sha256", Text, nullable=False),
    Column("position", Position, ForeignKey("entries.position"), nullable=False),
)

# The files that a project holds. Only an operator's erasure changes a row, or deletes pieces.
files = Table(
    "files",
    metadata,
    Column("project_id", Text, primary_key=True),
    Column("sha256", Text, primary_key=True),
    Column("size", BigInteger, nullable=False),
    Column("name", Text),
    Column("stored_at", Text, nullable=False),
    Column("stored_by", Text, nullable=False),
    Column("erased_at", Text),
    Column("erasure_reason", Text),
)

file_pieces = Table(
    "file_pieces",
    metadata,
    Column("project_id", Text, primary_key=True),
    Column("sha256", Text, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("content", LargeBinary, nullable=False),
    ForeignKeyConstraint(["project_id", "sha256"], ["files.project_id", "files.sha256"]),
)

# What people have typed in the console and not yet sent for good. No part of the archive.
drafts = Table(
    "drafts",
    metadata,
    Column("key_id", Text, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("saved_at", Text, nullable=False, index=True),
    Column("title", Text, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

draft_files = Table(
    "draft_files",
    metadata,
    Column("key_id", Text, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("file_name", Text, primary_key=True),
    Column("content", LargeBinary, nullable=False),
    ForeignKeyConstraint(
        ["key_id", "kind", "name"],
        ["drafts.key_id", "drafts.kind", "drafts.name"],
        ondelete="CASCADE",
    ),
)

# The next three are derived from the others, for the lists of projects. See `summaries.py`.
_DERIVED = {"is_derived": True}

# One row: the state of the archive up to which changed projects have been marked as stale.
summary_progress = Table(
    "summary_progress",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("engine", Text, nullable=False),
    Column("entries", BigInteger, nullable=False),
    Column("last_hashes", LargeBinary, nullable=False),
    Column("access_events", BigInteger, nullable=False),
    info=_DERIVED,
)

# A row with no `document` marks a project as stale.
project_summaries = Table(
    "project_summaries",
    metadata,
    Column("project_id", Text, primary_key=True),
    Column("changed_at", BigInteger, nullable=False),
    Column("document", Text),
    Index(
        "ix_project_summaries_stale",
        "project_id",
        sqlite_where=text("document IS NULL"),
        postgresql_where=text("document IS NULL"),
    ),
    info=_DERIVED,
)

# Each reader's lists, in their order, so that a page costs the same in any size of archive.
project_lists = Table(
    "project_lists",
    metadata,
    Column("reader", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column(
        "project_id",
        Text,
        ForeignKey("project_summaries.project_id", ondelete="CASCADE"),
        primary_key=True,
    ),
    Column("search_text", Text, nullable=False),
    # A hash has no order, so PostgreSQL cannot choose to walk all lists by it for one page.
    Index(None, "project_id", postgresql_using="hash"),
    sqlite_with_rowid=False,
    info=_DERIVED,
)
