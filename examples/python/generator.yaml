# In this folder, with openapi-python-client installed:
#   openapi-python-client generate --path ../../openapi/openapi.json --config generator.yaml --meta none
#   python submit.py
package_name_override: tonnebook_client
# The generator knows only one media type for a file, so it is told that these are files too.
content_type_overrides:
  application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: application/octet-stream
  application/zip: application/octet-stream
  text/csv: application/octet-stream
  text/tab-separated-values: application/octet-stream
post_hooks: []
