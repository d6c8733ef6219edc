from portal.home.secret_key import unreadable_secrets
from portal.operations.verifying.inspection import Inspection


def check_secrets(inspection: Inspection) -> str:
    unreadable = unreadable_secrets()
    for secret in unreadable:
        inspection.fault(f"the secret key cannot read {secret}: see `airtally rekey --help`")
    return f"{len(unreadable):,} unreadable"
