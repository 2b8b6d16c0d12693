"""The `access_point` executable."""
