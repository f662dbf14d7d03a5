passes:
  - include: inner.yml
  - include: o0.yaml
