"""Keys: short digests of whatever decides a run's outcome."""

import hashlib
import json
from typing import Any

KEY_LENGTH = 20


def key_of(*parts: Any) -> str:
    """Return a digest of JSON values that is the same on every machine."""
    return digest(json.dumps(parts, sort_keys=True).encode())


def digest(content: bytes | memoryview) -> str:
    return hashlib.sha256(content).hexdigest()[:KEY_LENGTH]
