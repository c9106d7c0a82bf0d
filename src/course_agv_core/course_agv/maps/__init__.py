"""Map files, occupancy grids and costmaps."""
