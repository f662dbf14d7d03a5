//! The bytes in which a module crosses between the tool and a plugin.
//!
//! `docs/plugin-abi.md` gives the format. It is a flat list of records, one for each node, so neither side
//! recurses over regions, and a plugin in C edits a module by copying the records that it leaves alone.
//!
//! ```
//! use lstar_abi::encoding::{decode, encode};
//!
//! let module = lstar_core::text::parse("func @id(%x: i64) -> i64 { return %x }")?;
//! let mut copy = decode(&encode(&module)?)?;
//! assert!(copy.check()?.find_function("id").is_some());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod numbers;
mod read;
mod read_body;
mod read_types;
mod record;
mod write;
mod write_types;

pub use read::decode;
pub use write::encode;

/// The version of the format. New operations and types take new numbers within it, and do not change it.
pub const VERSION: u32 = 1;

/// Why a module could not be encoded or decoded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<str>);

type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    #[cold]
    fn new(message: impl std::fmt::Display) -> Self {
        Self(message.to_string().into())
    }

    /// A number that a later release may have given a meaning.
    #[cold]
    fn unknown(what: &str, number: u32) -> Self {
        let release = env!("CARGO_PKG_VERSION");
        Self::new(format_args!(
            "{what} {number} is unknown to lstar {release}; if it is from a later release, build the tool and \
             the plugin against that one"
        ))
    }

    #[cold]
    fn unnumbered(what: impl std::fmt::Debug) -> Self {
        Self::new(format_args!("the plugin encoding has no number for `{what:?}`"))
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
