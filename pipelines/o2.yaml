# Everything: inlining, clean-up until little is left, code motion, and instruction selection.
name: o2
passes:
  - synthesize
  - flatten
  - repeat:
      max: 8
      min-change: 5%
      passes: [inline, fold, forward, cse, dce]
  - schedule
  - cse # hoisting brings equal nodes together
  - select
  - erase
