# RUN: lstar-opt %S/Inputs/in.gir --pipeline=%s --print-ir-before 2>&1 > %t.gir | grep Dump | FileCheck %s
# RUN: FileCheck %s --check-prefix=OUT < %t.gir
# OUT: deps = "hard"
# OUT-NOT: %dead
name: every form
passes:
  # CHECK: Before synthesize{mode=hard} (pass 1)
  - synthesize: &hard {mode: hard}
  # An include is relative to its file, and falls back to the built-in pipelines.
  # CHECK-NEXT: Before fold
  # CHECK-NEXT: Before verify
  - include: Inputs/sub/outer.yaml
  # After dce's change, one idle run of each pass ends the loop, in the middle of a round.
  # CHECK-NEXT: Before cse
  # CHECK-NEXT: Before dce
  # CHECK-NEXT: Before flatten
  # CHECK-NEXT: Before cse
  # CHECK-NEXT: Before dce
  - repeat:
      max: 9
      passes: [cse, dce, flatten]
  # Passes that never settle stop at `max`.
  # CHECK-NEXT: Before erase
  # CHECK-NEXT: Before synthesize{mode=hard}
  # CHECK-NEXT: Before erase
  # CHECK-NEXT: Before synthesize{mode=hard}
  - repeat: {max: 2, passes: [erase, synthesize: *hard]}
  - repeat: {passes: []}
  # CHECK-NEXT: Before schedule{frequency=false}
  - schedule:
      frequency: false
  # CHECK-NEXT: Before verify (pass 14)
  # CHECK-NOT: Before
  - verify:
