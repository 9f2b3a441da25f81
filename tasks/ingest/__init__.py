"""Into the store, `from_services` or `from_files`. Both end in `storing`."""

from models.moved import former_module

__getattr__ = former_module(__name__, "tasks.ingest.storing")
