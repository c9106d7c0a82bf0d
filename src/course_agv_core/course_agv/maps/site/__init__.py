"""The site: the zones, lanes and stations that a user adds to a map. docs/sites.md describes its file."""
