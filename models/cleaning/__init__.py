"""What is wrong with a meter's record, and the record without it."""
