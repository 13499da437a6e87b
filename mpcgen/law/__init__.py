"""The control law: its regions, its stored form and its verification."""
