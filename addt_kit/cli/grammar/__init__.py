"""The command line's grammar. It imports no library, so that `addt --help` is instant."""
