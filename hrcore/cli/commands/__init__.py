"""One module for each command, with `add_command(commands)`. Heavy imports wait until it runs."""
