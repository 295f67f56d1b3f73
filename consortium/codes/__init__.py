"""ISILs, Korean library codes and ISBNs, as people type them."""
