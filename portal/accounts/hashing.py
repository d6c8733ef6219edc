import hashlib


def digest_of(secret: str) -> str:
    """What is stored of a token or code. They are long and random, so a fast hash will do."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
