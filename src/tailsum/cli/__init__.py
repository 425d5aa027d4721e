"""The `tailsum` command."""
