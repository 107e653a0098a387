"""Requests and answers as they cross HTTP. Their names and descriptions are the OpenAPI document."""
