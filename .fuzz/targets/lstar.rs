#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| lstar_testing::readers::lstar(bytes));
