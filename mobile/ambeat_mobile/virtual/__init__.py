"""A Polar H10 in software, which the real driver and bleak reach through bumble, with no radio.

It serves tests and the demo. The Android app never imports it.
"""
