passes:
  - select:
      patterns: >
        arith.mul(x, 8) => arith.shl(x, 3);
        arith.add(arith.mul(x, 8), y) => call @lea(x, y);
        arith.add(arith.mul(a, b), c) => call @fma(a, b, c);
        arith.sub(x: i64, x) => 0;
        arith.neg(arith.neg(x)) => x;
        arith.xor(x, y) => call @undeclared(x, y);
        ref.set(r, arith.add(ref.get(r), x)) => call @add_to(r, x)
