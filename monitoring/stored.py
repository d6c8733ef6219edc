"""What monitoring stores, as `backup`, `verify` and the check of formats must know it."""

from django.db.models import Q

from portal import registry
from portal.registry import FileFacts

# Repeated here, because the engine is too slow to import at every start. A test compares them.
FINGERPRINT_VERSION = 1
INDEX_VERSION = 2
PRINT_VERSION = 1
SPOOL_VERSION = 2  # of its items, and of the classes that a journal pickles

SHARED_INDEX = "index/"  # in the file storage


def register_what_is_stored() -> None:
    registry.register_format("fingerprint", FINGERPRINT_VERSION, shared=True)
    registry.register_format("print", PRINT_VERSION, shared=True)
    registry.register_format("index", INDEX_VERSION, shared=False)
    registry.register_format("spool", SPOOL_VERSION, shared=False)

    checking, mending = "monitoring.masters.checking", "monitoring.proof.mending"
    reader = f"{checking}.read_fingerprint"
    for field, facts in {
        "catalog.Master.fingerprint": FileFacts(reader=reader, remake=f"{checking}.remake"),
        "monitoring.Segment.file": FileFacts(
            "size_bytes", "sha256", has_header=True, advise=f"{mending}.advise_on_segment"
        ),
        "monitoring.Clip.audio": FileFacts(
            "size_bytes",
            "sha256",
            has_header=True,
            advise=f"{mending}.advise_on_clip",
            remake=f"{mending}.cut_again",
        ),
        "monitoring.Clip.picture": FileFacts(
            sha256="picture_sha256", has_header=True, remake=f"{mending}.forget_picture"
        ),
        # A provisional block is soon replaced, from its segments.
        "monitoring.FingerprintBlock.file": FileFacts(
            "size_bytes", optional=Q(provisional=True), reader=reader
        ),
    }.items():
        registry.register_files(field, facts)
    registry.register_cache("prints/")
    registry.register_cache(SHARED_INDEX)
    registry.register_indexes(SHARED_INDEX, "index-new/", "index-passages/", "index-repeats/")
    registry.register_bookkeeping("monitoring.CatalogueRevision")
    registry.register_check("the index", f"{checking}.check_index")
    registry.register_check("the airings", "monitoring.airings.checking.check_airings")
