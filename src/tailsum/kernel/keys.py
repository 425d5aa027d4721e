"""Stream keys: a hash of the master seed and of what is being computed."""

import hashlib
import json


def stream_key(seed: int, *labels: object) -> int:
    """The 64-bit key of the stream that `labels` (any JSON values) name under `seed`."""
    text = json.dumps([seed, *labels], separators=(",", ":"), sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "big")
