"""records.db: a view of the journal for queries and reports. It can always be rebuilt.

The archivist process runs a `Writer`, which has an `Indexer` turn records into rows. `listings` and
`timeline` read it, and `audit` holds it against the journal.
"""
