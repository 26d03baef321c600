"""One module per command. Each parses, calls the API and prints; heavy imports wait until it runs."""
