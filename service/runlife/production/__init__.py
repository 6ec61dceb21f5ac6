"""What the wells could have made, what they made, and why the two differ."""

from runlife.production.result import Production, production

__all__ = ["Production", "production"]
