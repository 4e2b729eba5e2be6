"""The service. It holds four jobs, and import-linter keeps FastAPI to the first.

- HTTP: `app`, `routes`, `console`, and what they stand on: `access`, `addressing`, `bodies`,
  `contract`, `deadlines`, `dispatch`, `http_protocol`, `huge_pages`, `listing`, `observability`,
  `parameters`, `problems`, `spools` and `threads`.
- The archive's use cases: the other modules, which routes, console and command share.
- `readers`: plant files, into parts of a report.
- `renderers`: a record, into its statement, workbook and exports.
"""
