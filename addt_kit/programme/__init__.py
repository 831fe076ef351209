"""Where a running programme is heading, and what to pull next."""
