"""The sentences, tables and charts that pages, commands and reports share."""
