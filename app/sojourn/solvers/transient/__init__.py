"""How a queue develops from a given start.

`spells` cuts time where a schedule steps, `stage` holds the chain of one spell, `shifts` that of servers
who finish a service past their shift, `first_top` guesses where to cut the line, and `course` runs through
the spells and checks that cut.
"""
