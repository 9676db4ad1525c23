"""One module for each emission source. Each gives the terms of one accounting period."""
