"""What follows a restore: doubts, skipped numbers, and the hold until an administrator ends it."""
