"""Moving bytes and frames. A transport knows no protocol."""
