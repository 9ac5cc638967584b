"""The publishers' files: what they are, how to get them, and one reader per publisher.

A reader takes paths and returns what the publisher says, tidied but not screened.
"""

from srbdata.sources.fetching import download, fetch, list_sources, verify

__all__ = ["download", "fetch", "list_sources", "verify"]
