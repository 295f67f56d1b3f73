"""Reading an upload into records and copies, and merging them into a library's catalog."""
