# What the walker knows after one cycle.
time stamp

# Its motion since the last one, in its own frame, with noise.
float64 forward
float64 left
float64 turn

float64 compass

# The landmarks in view: their kinds, and where they are from the walker.
string[] kinds
float64[] ranges
float64[] bearings
