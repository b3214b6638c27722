"""The models of Q-functions. `cases.py` says what each is given, and what it answers."""
