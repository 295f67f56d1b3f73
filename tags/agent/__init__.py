"""The program on a library's PC that passes work from the server to the devices there.

It imports no Django, connects outward only, and uses nothing that only POSIX has.
"""
