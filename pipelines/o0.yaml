# No optimisation: the program is only checked.
name: o0
passes:
  - verify
