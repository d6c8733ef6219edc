"""The published fingerprint methods, and ours, behind one interface. No Django in here.

`choice` names them and `method` is the interface. A method's module turns audio into prints and
prints into hits; `listening` chains hits into the engine's matches, which join into plays as usual.
"""
