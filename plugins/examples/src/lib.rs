//! Example passes, as a plugin: `lstar-opt --load-plugin=target/debug/liblstar_examples.so --list-passes`.

mod independent_loops;
mod nothing;

lstar_plugin::export!();

// For `select`: a target with a fused multiply-add declares `extern @fma`. Without it, nothing matches.
lstar_plugin::pattern!("arith.add(arith.mul(a: f64, b), c) => call @fma(a, b, c)");

/// Makes the Rust code in these pages tests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/writing-a-pass.md")]
#[doc = include_str!("../../../docs/writing-a-plugin.md")]
#[doc = include_str!("../../../docs/lit.md")]
struct Docs;
