"""Files to scenes, cameras and images, and back. Each reader is imported when its format is met."""
