"""--follow-camera: which layer of the scenery each pixel is on, and how far that has scrolled."""
