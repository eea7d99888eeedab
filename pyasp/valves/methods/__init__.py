"""The ways to place valves. Each reads and writes a board, and knows no other."""
