"""Many pictures at once: datasets on worker processes or a cluster, and videos."""
