"""The gateway: events in over HTTP, and decisions and the dispatcher's console out."""

from .app import listening, serve_gateway
from .context import Context
from .guards.access import Access
from .openapi import openapi_document

__all__ = ["Access", "Context", "listening", "openapi_document", "serve_gateway"]
