//! Compiles the graph IR of lstar to C11.
