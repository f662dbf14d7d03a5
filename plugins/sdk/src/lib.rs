//! Turns lstar passes into a plugin that lstar-opt can load.
