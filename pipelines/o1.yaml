# One round of local clean-up. Calls stay, and no node changes its region.
name: o1
passes:
  - synthesize
  - flatten
  - forward
  - fold
  - cse
  - dce
  - erase
