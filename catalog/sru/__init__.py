"""SRU 1.1 and 1.2, for servers and clients, without Django and without I/O.

A server describes a `database.Database`, implements `database.Backend` over it and passes each
request's parameters to `server.answer`. A client uses `client`.
"""
