"""What royalties ask of the apps above them."""

from django.dispatch import Signal

# Sent with `month`. Each receiver returns a list of `attention.Concern`s to show before a close.
gathering_concerns = Signal()
