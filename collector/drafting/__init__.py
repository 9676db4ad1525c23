"""A plant file drafted from the files that a plant already keeps."""
