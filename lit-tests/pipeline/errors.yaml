# RUN: lstar-opt %S/Inputs/in.gir --pipeline=%s 2> %t.err; test $? -eq 1
# RUN: FileCheck %s < %t.err
passes:
  # CHECK: errors.yaml:[[@LINE+2]]:5: error: unknown pass `inlin`
  # CHECK: help: did you mean `inline`?
  - inlin
  # CHECK: :[[@LINE+3]]:7: error: pass `schedule` has no option `frequncy`
  # CHECK: help: did you mean `frequency`?
  - schedule:
      frequncy: true
  # CHECK: :[[@LINE+3]]:18: error: `1.50` is not a valid value for option `threshold`
  - inline:
      growth: 2
      threshold: 1.50
  # CHECK: :[[@LINE+2]]:5: error: unknown pass `repaet`
  # CHECK: help: did you mean `repeat`?
  - repaet: {max: 2}
  # CHECK: :[[@LINE+1]]:{{.*}} error: `max` must be a whole number from 1 up, not `0`
  - repeat: {max: 0, passes: [dce]}
  # CHECK: :[[@LINE+1]]:{{.*}} error: `min-change` must be from `0%` to `100%`, not `5`
  - repeat: {min-change: 5, passes: [dce]}
  # CHECK: :[[@LINE+1]]:14: error: unknown key `maks` in `repeat`
  - repeat: {maks: 2, passes: [dce]}
  # CHECK: :[[@LINE+1]]:{{.*}} error: `repeat` needs the key `passes`
  - repeat: {max: 2}
  # CHECK: :[[@LINE+1]]:22: error: expected a list of passes
  - repeat: {passes: dce}
  # CHECK: :[[@LINE+2]]:5: error: one step names both `schedule` and `frequency`
  - schedule:
    frequency: true
  # CHECK: help: in YAML, write `comm: {option: value}`
  - comm{seed=1}
  # CHECK: :[[@LINE+1]]:21: error: option `seed` is given twice
  - comm: {seed: 1, seed: 2}
  # CHECK: :[[@LINE+1]]:14: error: cannot read the pipeline `{{.*}}absent.yaml`
  - include: absent.yaml
  # CHECK: back.yaml:2:14: error: `{{.*}}cycle.yaml` includes itself: {{.*}}cycle.yaml -> {{.*}}back.yaml -> {{.*}}cycle.yaml
  - include: Inputs/cycle.yaml
  # CHECK: :[[@LINE+1]]:5: error: unknown pass {{.*}} a curly double quote (U+201C
  - “dce”
  # CHECK: :[[@LINE+1]]:{{.*}} error: the pipeline could run more than 100000 passes
  - repeat: {max: 1000, passes: [repeat: {max: 1000, passes: [dce]}]}
