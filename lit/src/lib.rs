//! Runs lit and FileCheck tests from cargo test, without LLVM.
