"""The Python interface: each function takes data through the stages in order."""
