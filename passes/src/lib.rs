//! The built-in passes of lstar.
