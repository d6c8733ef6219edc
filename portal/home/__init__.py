"""A home knows which database it belongs to: "A lost database" in docs/backups.md.

record       the home's note of its installation
database     what the database in use holds, found out without changing it
emptiness    whether there is any data
belonging    the refusal of a database that is lost or is another one
opening      what every command does before its own work
indexes      the folders that are built again from the database
sqlite       connections that never make a lost file anew
"""
