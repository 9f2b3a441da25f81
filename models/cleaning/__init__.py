"""What is wrong with a meter's record, and the record without it. The stored load is never changed.

standstills, steps, seasons, spikes -> diagnose(known) -> [Fault] -> repair, and the findings
"""
