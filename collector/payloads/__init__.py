"""One module for each payload format. Each hands its items to a `Message`."""
