from functools import partial

from portal.ui import confirming
from reports.royalties.ledger.lock import lock_ledger

confirmation_page = partial(confirming.confirmation_page, lock=lock_ledger)
