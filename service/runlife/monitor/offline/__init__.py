"""The monitor run beside the stream: on files, on a well's past, and on supposed values."""
