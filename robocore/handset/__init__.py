"""The operator's end of driving by hand: a timed drive, the keyboard, a gamepad and the screen."""
