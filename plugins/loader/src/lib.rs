//! Loads lstar plugins over a versioned C ABI.
