//! Translates Bril programs to the graph IR of lstar.
