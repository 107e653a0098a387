"""Queues as chains of levels and phases.

A level is a number of customers present. Its phases say where the arrivals and the services stand.
`sources` and `servers` describe those two sides, `chain` joins them, and `reach` says which levels
matter. `equilibrium` finds the long run by `elimination` or `iteration`, with a `tail` for an endless line.
`waiting` follows one customer through it, and `solver` puts the answer together.
"""
