//! Doing what an error's help says makes the program check.
//!
//! In each program, `«…»` marks the declaration that the suggested annotation replaces.

/// The last piece of code in the help.
fn suggestion(help: &str) -> &str {
    help.rsplit('`').nth(1).expect("the help shows code")
}

#[track_caller]
fn follow(marked: &str, problem: &str, expected: &str) {
    let (before, rest) = marked.split_once('«').unwrap();
    let (declaration, after) = rest.split_once('»').unwrap();
    let errors = lstar_lang::parse(&format!("{before}{declaration}{after}")).unwrap_err();
    assert!(errors.len() == 1 && errors[0].message.contains(problem), "{errors}");
    let annotation = suggestion(errors[0].help.as_deref().unwrap());
    assert_eq!(annotation, expected);
    let repaired = format!("{before}{annotation}{after}");
    lstar_lang::parse(&repaired).unwrap_or_else(|errors| panic!("{repaired}\n{errors}"));
}

#[track_caller]
fn separation(marked: &str, expected: &str) {
    follow(marked, "must be separate", expected);
}

#[track_caller]
fn heap(marked: &str, expected: &str) {
    follow(marked, "does not live in `@heap`", expected);
}

#[test]
fn one_value_for_two_parameters() {
    separation(
        "fn f(a: ref<i64>, «b: ref<i64>») { a := !b } fn g(x: ref<i64>) { f(x, x) }",
        "b: ref<i64>^{a}",
    );
}

#[test]
fn one_value_for_three_parameters() {
    separation(
        "fn f(a: ref<i64>, b: ref<i64>^{a}, «c: ref<i64>») {} fn g(x: ref<i64>) { f(x, x, x) }",
        "c: ref<i64>^{a, b}",
    );
}

#[test]
fn overlap_through_a_third_parameter() {
    separation(
        "fn f(a: ref<i64>, b: ref<i64>^{a}, «c: ref<i64>^{a}») {} fn g(x: ref<i64>) { f(x, x, x) }",
        "c: ref<i64>^{a, b}",
    );
}

#[test]
fn a_slice_and_its_array() {
    separation(
        "fn f(a: array<f64>, «b: array<f64>») {} fn g(x: array<f64>) { f(slice(x, 0, 1), x) }",
        "b: array<f64>^{a}",
    );
}

#[test]
fn a_closure_and_what_it_captures() {
    separation(
        "fn f(r: ref<i64>, «k: fn(i64) -> i64 effects(read(self))») -> i64 { r := 1; k(0) }
         fn g(x: ref<i64>) -> i64 { f(x, fn(n: i64) { !x }) }",
        "k: (fn(i64) -> i64 effects(read(self)))^{r}",
    );
}

#[test]
fn two_closures_over_one_cell() {
    separation(
        "fn f(a: fn(), «b: fn() -> ref<i64>») { a(); b(); } fn g(x: ref<i64>) { f(fn() { x := 1 }, fn() { x }) }",
        "b: (fn() -> ref<i64>)^{a}",
    );
}

#[test]
fn the_other_parameter_has_no_name() {
    separation(
        "fn f(_: ref<i64>, _: ref<i64>, «c: ref<i64>») {} fn g(x: ref<i64>) { f(x, ref(0), x) }",
        "c: ref<i64>^{*}",
    );
}

#[test]
fn the_blamed_parameter_has_no_name() {
    separation("fn f(a: ref<i64>, «_: ref<i64>») {} fn g(x: ref<i64>) { f(x, x) }", "_: ref<i64>^{a}");
}

#[test]
fn an_argument_that_the_function_captures() {
    separation("fn g(x: ref<i64>) { let f = fn(«r: ref<i64>») { r := !x }; f(x) }", "r: ref<i64>^{x}");
}

#[test]
fn an_argument_that_the_function_reaches_through_another() {
    separation(
        "fn main() { let x = ref(0); let g = fn() { x := 2 }; let f = fn(«r: ref<i64>») { g() }; f(x) }",
        "r: ref<i64>^{x}",
    );
}

#[test]
fn the_shared_name_is_hidden_at_the_definition() {
    separation(
        "fn g(x: ref<i64>) { let y = x; let x = 1; let f = fn(«r: ref<i64>») { r := !y }; f(y) }",
        "r: ref<i64>^{*}",
    );
}

#[test]
fn the_shared_name_is_hidden_by_an_alias() {
    separation(
        "fn g(x: ref<i64>, z: ref<i64>) { let y = x; let x = z; let f = fn(«r: ref<i64>») { r := !y }; f(y) }",
        "r: ref<i64>^{*}",
    );
}

#[test]
fn the_shared_name_is_that_of_the_parameter() {
    separation(
        "fn g(r: ref<i64>) { let k = fn() { !r }; let f = fn(«r: ref<i64>») { r := k() }; f(r) }",
        "r: ref<i64>^{*}",
    );
}

#[test]
fn the_shared_value_is_called_self_or_new() {
    separation("fn g(new: ref<i64>) { let f = fn(«r: ref<i64>») { r := !new }; f(new) }", "r: ref<i64>^{*}");
    separation("fn f(self: ref<i64>, «b: ref<i64>») {} fn g(x: ref<i64>) { f(x, x) }", "b: ref<i64>^{*}");
}

#[test]
fn the_shared_value_has_no_name() {
    separation(
        "fn id(r: ref<i64>) -> ref<i64> { r } fn g() { let y = id(ref(0)); let f = fn(«r: ref<i64>») { r := !y }; f(y) }",
        "r: ref<i64>^{*}",
    );
}

#[test]
fn a_local_function_that_passes_itself_what_it_captures() {
    separation("fn g(x: ref<i64>) { fn f(«r: ref<i64>») { r := 1; f(x) } }", "r: ref<i64>^{x}");
}

#[test]
fn a_closure_that_escaped() {
    separation(
        "fn g(x: ref<i64>) { let f = { let own = ref(0); fn(«r: ref<i64>») { r := !own + !x } }; f(x) }",
        "r: ref<i64>^{*}",
    );
}

#[test]
fn a_parameter_of_a_function_type() {
    separation("fn g(x: ref<i64>, f: fn(a: ref<i64>, «b: ref<i64>»)) { f(x, x) }", "b: ref<i64>^{a}");
    separation("fn g(x: ref<i64>, f: fn(ref<i64>, «ref<i64>»)) { f(x, x) }", "ref<i64>^{*}");
}

#[test]
fn a_parameter_of_an_extern() {
    separation("extern fn f(a: ref<i64>, «b: ref<i64>»); fn g(x: ref<i64>) { f(x, x) }", "b: ref<i64>^{a}");
}

#[test]
fn two_elements_of_a_container() {
    separation(
        "fn f(a: array<i64>, «b: array<i64>») {} fn g(m: array<array<i64>>) { f(m[0], m[1]) }",
        "b: array<i64>^{a}",
    );
}

#[test]
fn an_element_and_a_function_that_reaches_the_heap() {
    separation(
        "fn f(m: array<array<i64>>, «row: array<i64>») { row[0] := m[0][0] } fn g(m: array<array<i64>>) { f(m, m[0]) }",
        "row: array<i64>^{*}",
    );
}

#[test]
fn an_element_beside_a_parameter_that_demands_the_heap() {
    separation(
        "fn f(«a: ref<i64>», b: ref<i64>^{@heap}) {} fn g(x: ref<i64>^{@heap}) { f(x, x) }",
        "a: ref<i64>^{*}",
    );
}

#[test]
fn a_stored_parameter() {
    heap("fn f(«r: ref<i64>») { [r]; } fn g() { f(ref(0)) }", "r: ref<i64>^{@heap}");
    heap(
        "fn f(slot: ref<fn()>, «k: fn()») { slot := k } fn g() { f(ref(fn() {}), fn() {}) }",
        "k: (fn())^{@heap}",
    );
}

#[test]
fn a_stored_parameter_keeps_the_rest_of_its_type() {
    heap("fn f(slot: ref<fn() effects()>, «k: fn() effects()») { slot := k }", "k: (fn() effects())^{@heap}");
}

#[test]
fn a_parameter_that_a_stored_closure_captures() {
    heap("fn f(«r: ref<i64>») { ref(fn() { r := 1 }); }", "r: ref<i64>^{@heap}");
}

#[test]
fn a_parameter_that_is_passed_to_a_demand() {
    heap("fn keep(r: ref<i64>^{@heap}) {} fn f(«r: ref<i64>») { keep(r) }", "r: ref<i64>^{@heap}");
}

#[test]
fn a_parameter_of_a_lambda() {
    heap("fn f() { let wrap = fn(«r: ref<i64>») { [r] }; wrap(ref(0)); }", "r: ref<i64>^{@heap}");
}

#[test]
fn a_stored_result() {
    heap("fn row() «-> array<f64>» { array(2, 0.0) } fn g() { [row()]; }", "-> array<f64>^{@heap}");
    heap(
        "fn counter() «-> fn() -> i64» { let c = ref(0); fn() { c := !c + 1; !c } } fn g() { [counter()]; }",
        "-> (fn() -> i64)^{@heap}",
    );
    heap("extern fn row() «-> array<f64>»; fn g() { [row()]; }", "-> array<f64>^{@heap}");
}

#[test]
fn a_stored_result_of_a_parameter() {
    heap("fn g(make: fn() «-> ref<i64>») { [make()]; }", "-> ref<i64>^{@heap}");
}

#[test]
fn an_allocation_that_says_it_is_new() {
    heap("fn g() { let r: «ref<i64>^{new}» = ref(0); [r]; }", "ref<i64>^{@heap}");
}
