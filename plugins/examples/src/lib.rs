//! Example passes, as a plugin: `lstar-opt --load-plugin=target/debug/liblstar_examples.so --list-passes`.

mod independent_loops;
mod nothing;

lstar_plugin::export!();

// For `select`: a target with a fused multiply-add declares `extern @fma`. Without it, nothing matches.
lstar_plugin::pattern!("arith.add(arith.mul(a: f64, b), c) => call @fma(a, b, c)");
