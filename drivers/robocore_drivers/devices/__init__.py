"""The drivers: each joins a codec to a transport and to the kernel."""
