NEVER: int
