"""One module for each emission source, listed in `registry`, and the arithmetic that several of them share."""
