"""One module for each doubt, named by its code and listed in `footprint.doubts.registry`."""
