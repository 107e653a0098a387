"""How a queue develops from a given start.

`spells` cuts time where a schedule steps, `stage` holds the chain of one spell, `shifts` that of servers
who finish a service past their shift, and `course` runs through them all and checks where the line is cut.
"""
