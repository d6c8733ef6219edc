"""From a channel's source to dated segments in storage.

    readers/ ─▶ framing/ ─▶ journal ─▶ clock ─▶ cutter ─▶ spool ─▶ shipping
    └──────────── one process a source, without Django ───────┘    └ in the supervisor

The supervisor holds the leases, and keeps a reader process running for each source.
"""
