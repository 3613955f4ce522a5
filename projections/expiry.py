"""The expiry in SQL, for the views and for choosing rows. A test holds it equal to the domain's rule."""

NOW = "strftime('%Y-%m-%dT%H:%M:%SZ')"


def has_expired(expiry: str, moment: str = NOW) -> str:
    return f"coalesce({expiry} <= {moment}, 0)"
