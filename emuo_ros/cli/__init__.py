"""The `emuo` command."""
