"""An airing is one time that a station broadcast a song, however many plays tell of it.

It is stored as the play that leads it, to which its other plays point with `copy_of`. `grouping`
and `placing` are the rule, and know no database. `keeping` applies it whenever plays change.
"""
