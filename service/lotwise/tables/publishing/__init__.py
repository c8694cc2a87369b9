"""Which events bring a plant up to date with a file."""

from lotwise.tables.publishing.changes import Publication
from lotwise.tables.publishing.entry import Stored, events_of_upload, events_to_publish

__all__ = ["Publication", "Stored", "events_of_upload", "events_to_publish"]
