"""A DDDS client: from a URN, through other people's DNS, to the server that knows it."""
