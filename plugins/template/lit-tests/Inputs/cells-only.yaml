passes:
  - store-back: {arrays: false}
  - dce
