"""What the agent and the server of 04f71dc said to each other, as `record.py` took it down."""
