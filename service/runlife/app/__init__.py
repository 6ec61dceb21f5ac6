"""The service and the commands: everything that has a socket, a clock or a terminal."""
