from django.dispatch import Signal

# Sent inside the closing transaction, with `period` and `actor`. Enqueue any work: a receiver
# that raises undoes the close.
period_closed = Signal()
