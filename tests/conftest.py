import gc

# At Python's default of 700, scanning the libraries' lasting objects takes a twentieth of the tests' time.
gc.set_threshold(200_000)
