"""The `gateway_hub` executable."""
