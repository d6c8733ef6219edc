"""Webhooks: `noticing` finds what is new, `events` says who is told, `sending` tells them."""
