"""What pages, the API and commands all do with records: import, edit, adopt, query and export."""
