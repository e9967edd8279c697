"""A pattern that follows the camera."""
