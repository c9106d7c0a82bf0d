"""The soccer field: a walker who finds itself by landmarks and a compass, and plans on the lattice."""
