//! What the tool and a plugin agree on. To write a plugin in Rust, use `lstar-plugin`.

#[doc(hidden)]
pub mod calls;
pub mod encoding;
