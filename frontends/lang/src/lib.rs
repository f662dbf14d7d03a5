//! The direct-style .lstar language: parser, translation to the graph IR, and reference evaluator.
