# How the wheels follow commands, as the local planner has learned it. All in seconds.
float32 delay        # until a command begins to act
float32 lag          # the time constant with which it then takes effect
float32 uncertainty  # the standard deviation of their sum
