"""The record of restores.

It is an app of its own, whose migrations depend on no other's, so that its table can stand beside
those of any earlier version. An archive's rows and their hold are then stored in one transaction.
"""
