//! The encoding keeps its meaning, and its decoder survives any bytes.
//!
//! `v1/` is what the first release wrote and shipped. Plugins in the field depend on it: never edit it.

use lstar_abi::encoding::{decode, encode};
use lstar_core::ir::Syntax;
use lstar_core::limits::{MAX_REGION_DEPTH, MAX_TYPE_DEPTH};
use lstar_core::prelude::*;
use lstar_core::text;
use lstar_core::types::FnType;

const GOLDEN: &[u8] = include_bytes!("v1/module.bin");
const SOURCE: &str = include_str!("v1/module.gir");

fn printed(module: &mut Module) -> String {
    text::print(module.check().unwrap())
}

fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
}

fn decode_words(words: &[u32]) -> Result<Module, String> {
    let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
    decode(&bytes).map_err(|error| error.to_string())
}

/// Where the first record of a kind starts.
fn find(words: &[u32], kind: u32) -> usize {
    let mut starts = std::iter::successors(Some(2), |&at| Some(at + *words.get(at)? as usize));
    starts.find(|&at| words[at + 1] & 0xffff == kind).unwrap()
}

/// `func @f() { }`, to which tests add nodes.
fn with_body(fill: impl FnOnce(&mut Graph)) -> Module {
    let mut module = Module::default();
    let id = module.add_function(Function::new("f", FnType::new([], Type::Unit))).unwrap();
    fill(module.graph_mut(id).unwrap());
    module
}

#[test]
fn the_first_release_is_still_read_and_written() {
    let mut module = decode(GOLDEN).unwrap();
    assert!(encode(&module).unwrap() == GOLDEN, "the bytes that plugins get have changed");
    assert_eq!(printed(&mut module), printed(&mut text::parse(SOURCE).unwrap()));

    let graph = module.graph(module.find_function("tensors").unwrap()).unwrap();
    let span = graph.span(graph.first(graph.body())).range();
    assert!(SOURCE[span].contains("tensor.make"));
}

#[test]
fn settings_and_removed_functions_cross() {
    for mode in [None, Some(DepsMode::Soft), Some(DepsMode::Hard)] {
        let mut module = text::parse(SOURCE).unwrap();
        module.remove_function(module.find_function("open").unwrap());
        module.set_deps_mode(mode);
        module.set_syntax(Syntax::Direct);
        let mut copy = decode(&encode(&module).unwrap()).unwrap();
        assert_eq!((copy.deps_mode(), copy.syntax()), (mode, Syntax::Direct));
        assert_eq!(printed(&mut copy), printed(&mut module));
    }
}

#[test]
fn a_later_release_may_lengthen_records_but_its_new_numbers_are_refused() {
    let golden = words(GOLDEN);
    let add = find(&golden, 64);
    let mut longer = golden.clone();
    longer.insert(add + golden[add] as usize, 0xdead_beef);
    longer[add] += 1;
    assert!(encode(&decode_words(&longer).unwrap()).unwrap() == GOLDEN);

    for (at, added, what) in
        [(add + 1, 9000, "operation 9064"), (add + 1, 4 << 16, "flag"), (1, 1, "version 2")]
    {
        let mut newer = golden.clone();
        newer[at] += added;
        let error = decode_words(&newer).unwrap_err();
        assert!(error.contains(what) && error.contains("later release"), "{error}");
    }
}

#[test]
fn equal_name_hints_stay_distinct_values() {
    let mut module = with_body(|graph| {
        for name in ["x", "x", "x_1", "x"] {
            let node = graph.insert(Place::End(graph.body()), Op::Const(Constant::Unit), &[]);
            graph.set_name(node, name);
        }
    });
    assert_eq!(printed(&mut decode(&encode(&module).unwrap()).unwrap()), printed(&mut module));
}

#[test]
fn every_prefix_is_refused() {
    assert!((0..GOLDEN.len()).all(|length| decode(&GOLDEN[..length]).is_err()));
}

#[test]
fn no_changed_word_makes_the_decoder_or_the_checker_panic() {
    let golden = words(GOLDEN);
    let (mut refused, mut accepted) = (0, 0);
    for (at, &word) in golden.iter().enumerate() {
        for wrong in [0, word.wrapping_add(1), word.wrapping_sub(1), word ^ 2 << 16, u32::MAX] {
            let mut changed = golden.clone();
            changed[at] = wrong;
            match decode_words(&changed).as_mut().map(|module| module.check().map(text::print)) {
                Ok(Ok(_)) => accepted += 1,
                _ => refused += 1,
            }
        }
    }
    assert!(refused > 1000 && accepted > 1000, "{refused} refused, {accepted} accepted");
}

#[test]
fn nesting_crosses_up_to_its_limit() {
    let nested = |depth| {
        with_body(|graph| {
            (0..depth).fold(graph.body(), |region, _| {
                let block = graph.insert(Place::End(region), Op::Block, &[]);
                graph.region(block, 0)
            });
        })
    };
    assert_eq!(decode(&encode(&nested(MAX_REGION_DEPTH)).unwrap()).unwrap().node_count(), MAX_REGION_DEPTH);
    let error = decode(&encode(&nested(MAX_REGION_DEPTH + 1)).unwrap()).unwrap_err();
    assert!(error.to_string().contains("regions nest more than"));

    let module = with_body(|graph| {
        let node = graph.insert(Place::End(graph.body()), Op::Const(Constant::Unit), &[]);
        graph
            .set_written_type(node, Some((0..MAX_TYPE_DEPTH).fold(Type::I64, |ty, _| Type::cell(ty)).into()));
    });
    let mut deep = words(&encode(&module).unwrap());
    assert!(decode_words(&deep).is_ok());
    let constant = find(&deep, 32);
    deep.splice(constant + 6..constant + 6, vec![7; 1_000_000]);
    deep[constant] += 1_000_000;
    assert!(decode_words(&deep).unwrap_err().contains("a type nests more than"));
}
