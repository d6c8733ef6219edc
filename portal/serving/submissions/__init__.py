"""A form that is sent twice, by a double tap or a reload, acts once and is answered twice.

Each drawing of a form has a random key. A request repeats another if that key, the address, the
values and the files are all the same. A request without a key is never taken for a repeat.
"""
