"""What the server keeps: recordings, uploads and cached results."""
