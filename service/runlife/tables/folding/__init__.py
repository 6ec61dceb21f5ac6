"""Many readings a day, folded into days."""
