"""One module per kind of result: its stored document, and how that document is shown."""
