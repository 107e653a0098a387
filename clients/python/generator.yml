project_name_override: sojourn-client
package_name_override: sojourn_client
# The generator knows no picture types. Read them as bytes.
content_type_overrides:
  image/png: application/octet-stream
  image/svg+xml: application/octet-stream
