"""The floor: a bare route that stores the same bytes just as durably, and sends them back."""

import sqlite3
import sys

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import Column, Integer, LargeBinary, MetaData, Table, create_engine, event

app = FastAPI()
engine = create_engine("sqlite:///floor.sqlite3")
bodies = Table(
    "bodies", MetaData(), Column("id", Integer, primary_key=True), Column("body", LargeBinary)
)
_INSERT = bodies.insert()


@event.listens_for(engine, "connect")
def _durably(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")


def _store(body: bytes) -> None:
    with engine.begin() as connection:
        connection.execute(_INSERT, {"body": body})


@app.post("/")
async def store(request: Request) -> Response:
    body = await request.body()
    await run_in_threadpool(_store, body)
    return Response(body, 201, media_type="application/json")


if __name__ == "__main__":
    bodies.create(engine)
    uvicorn.run(app, port=int(sys.argv[-1]), access_log=False, timeout_keep_alive=600)
