"""Label templates and their rendering."""
