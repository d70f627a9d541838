"""Wire protocols as pure code: bytes in, messages in SI units out, and back."""
