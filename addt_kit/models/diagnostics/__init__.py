"""Model checks. Each ends in a plain sentence, and the serious ones reach page one."""
