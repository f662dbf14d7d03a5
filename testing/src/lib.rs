//! Random programs and the properties that lstar must keep on them.
