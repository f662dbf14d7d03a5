passes:
  - include: ../cycle.yaml
