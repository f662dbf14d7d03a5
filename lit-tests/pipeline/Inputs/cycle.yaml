passes:
  - include: sub/back.yaml
