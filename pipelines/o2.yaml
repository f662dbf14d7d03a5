# Everything: inlining, clean-up until little is left, code motion, and instruction selection.
name: o2
passes:
  - synthesize
  - flatten
  - repeat:
      max: 4
      passes: [inline, forward, fold, cse, dce]
  - schedule
  - cse # hoisting brings equal nodes together
  - erase
