"""The `ebike-pitchfork` command, one module a subcommand."""
