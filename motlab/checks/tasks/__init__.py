"""One module per check, named after it. Its `CHECK` holds the rules, hints and judge."""
