"""Work that the workers of one run of the tests do once between them."""

import fcntl
import hashlib
import pickle


def once(folder, name, make):
    """What `make()` gives. A worker that finds another at it waits for that one's answer."""
    path = folder / hashlib.sha256(name.encode()).hexdigest()
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            path.write_bytes(pickle.dumps(make()))
        return pickle.loads(path.read_bytes())
