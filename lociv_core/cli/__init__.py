"""The ``lociv`` command: a module for each subcommand, and the options that they share."""
