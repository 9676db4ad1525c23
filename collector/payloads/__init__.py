"""One module for each payload format. Each hands its items to a `Message`, and describes itself in `FORMATS`."""
