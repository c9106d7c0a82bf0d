"""From laser scans to obstacles."""
