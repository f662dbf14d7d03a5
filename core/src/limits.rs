//! The sizes past which input is refused. Each is far above real use.

/// The largest source file, in bytes. Spans are 32-bit offsets.
pub const MAX_SOURCE_BYTES: usize = 1 << 30;

/// How deeply regions may nest.
pub const MAX_REGION_DEPTH: usize = 100_000;

/// How deeply a type, written or inferred, may nest. Code may recurse over a type on the machine stack.
pub const MAX_TYPE_DEPTH: usize = 100;

/// The most parameters of one function or function type.
pub const MAX_PARAMS: usize = 4096;

/// The most errors reported for one input.
pub const MAX_ERRORS: usize = 20;

/// The most calls that an interpreted program may have in progress. One more is a trap.
pub const MAX_CALL_DEPTH: usize = 10_000_000;

/// The most bytes in the frames of an interpreted program. More is a trap.
pub const MAX_STACK_BYTES: usize = 1 << 30;

/// The most bytes of live cells, arrays, closures and tensors in an interpreted program. More is a trap.
pub const MAX_HEAP_BYTES: usize = 1 << 31;
