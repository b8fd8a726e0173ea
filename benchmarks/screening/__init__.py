"""A rough model of the simulator and of every relocation policy, in C, for searches that play millions of calls.

A figure that comes from it, and not from the real engine in the real simulator, must say so.
"""
