"""Queues as chains of levels and phases.

A level is a number of customers present. Its phases say where the arrivals and the services stand.
`sources` and `servers` describe those two sides, `chain` joins them, `elimination` and `tail` find the
long run, and `waiting` follows one customer through it.
"""
