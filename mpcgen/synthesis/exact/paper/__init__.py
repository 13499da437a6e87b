"""The train model of Novak and Vašak, as their paper gives it."""
