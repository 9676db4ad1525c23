"""Finding out what a broker carries: topics, payload formats and tags, and the entries that would read them."""
