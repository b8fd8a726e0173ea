"""The importer's released import paths. The code is in the folders beside this one."""

from ..calls.log import read_call_log

__all__ = ["read_call_log"]
