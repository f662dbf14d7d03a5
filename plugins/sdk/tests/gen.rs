#[test] fn g(){ let m=lstar_plugin::text::parse(include_str!("v1/module.gir")).unwrap(); std::fs::write("tests/v1/module.bin", lstar_plugin::encoding::encode(&m).unwrap()).unwrap(); }
