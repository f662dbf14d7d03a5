//! Writes the graph IR of lstar as direct-style source or as a Graphviz picture.
