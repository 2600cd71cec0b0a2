"""What lies under the traces, on their time axis."""
