//! Random programs, and the properties that lstar must keep on them. `docs/testing.md` gives the method.
//!
//! ```
//! let report = lstar_testing::Campaign::new(0..3).run();
//! assert!(report.failures.is_empty(), "{}", report.failures[0]);
//! ```

mod campaign;
mod generate;
mod program;
mod properties;
mod term;

pub use campaign::{Campaign, Failure, Report};
pub use program::{Generated, Program};
pub use properties::{Counts, Property, readers};
