"""What may not be lost: cases, recordings, findings, talks, links and uploads."""
