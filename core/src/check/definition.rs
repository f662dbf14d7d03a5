//! Functions and lambdas: their parameters, what they capture, and the type that their body gives them.
//!
//! A lambda that calls itself, or has a `^{*}` parameter, needs its own type before its body is checked.
//! It gets what the previous round of the whole function found, and the rounds end when that holds.

use std::sync::Arc;

use super::Key;
use super::function::Checker;
use super::separation::Permission;
use super::typing::Flags;
use crate::diagnostic::Diagnostic;
use crate::ir::{Node, Op, Region};
use crate::types::{Atom, Defaults, Effects, FnType, Param, QualifiedType, Qualifier, Type};

/// A function or lambda whose body is being checked.
pub(super) struct Definition {
    lambda: Option<Node>,
    body: Region,
    written: Arc<FnType>,
    params: Vec<Param>,
    captures: Vec<Node>,
    reaches_heap: bool,
}

pub(super) struct Assumption {
    ty: Arc<FnType>,
    qualifier: Qualifier,
    /// Whether an unknown result has yet to be tried as unit.
    may_default: bool,
}

/// Where the inference of a recursive definition starts.
pub(super) fn least_type(defaults: Defaults, written: &FnType) -> FnType {
    let result = if written.result.ty.is_tracked() { Type::Unknown } else { written.result.ty.clone() };
    FnType::normalised(defaults.complete_params(written), result.into(), &Effects::default())
}

impl Checker<'_> {
    pub(super) fn begin_lambda(&mut self, lambda: Node) {
        let body = self.graph.region(lambda, 0);
        let mut signature = self.graph.signature(lambda).expect("every lambda has a signature").clone();
        if !self.accept_written(lambda, &Type::Fn(signature.clone()).into()) {
            let params = signature.params.iter().map(|_| Param { name: None, ty: QualifiedType::default() });
            signature = Arc::new(FnType::new(params, Type::Unknown));
        }
        if signature.params.iter().any(|param| param.ty.atoms().iter().any(|atom| atom.node().is_some())) {
            signature = self.saturate_permissions(lambda, &signature);
            // The body takes what a parameter may overlap to be separate from the parameters around it.
            signature.params.iter().for_each(|param| self.observe(param.ty.atoms()));
        }
        self.begin_definition(Some(lambda), &signature, body);
    }

    fn saturate_permissions(&mut self, lambda: Node, written: &Arc<FnType>) -> Arc<FnType> {
        let mut signature = FnType::clone(written);
        for permission in signature.params.iter_mut().filter_map(|param| param.ty.qualifier.as_mut()) {
            let reached = self.typing.reach.saturate(permission.nodes().map(Key::from));
            // `@heap` stays out: written on a parameter, it would be a demand.
            let names: Vec<Atom> = reached.iter().filter_map(|key| key.node().map(Atom::Node)).collect();
            *permission = permission.union(&names);
            // A call may put a name that is one of several cells in place of an outer parameter. The
            // lambda's argument may then be another of those cells, with only this key to say so.
            for outer in permission.nodes().filter(|&node| self.graph.op(node) == Op::Param) {
                self.typing.reach.forbid_overwrite(outer);
            }
        }
        if signature != **written {
            self.settled.signatures.push((lambda, signature.clone()));
        }
        Arc::new(signature)
    }

    pub(super) fn begin_definition(&mut self, lambda: Option<Node>, written: &Arc<FnType>, body: Region) {
        let params = self.symbols.defaults().complete_params(written);
        let nodes: Vec<Node> = self.graph.params(body).collect();
        let reached =
            self.assumptions.get(&lambda).map(|assumed| assumed.qualifier.clone()).unwrap_or_default();
        // One of them may be a lambda around this one, which is bound only at its first use.
        for (lambda, value) in reached.nodes().filter_map(|value| Some((lambda?, value))) {
            self.require_visible(lambda, value);
        }
        self.declare_params(&params, &nodes, &reached);
        let mut reaches_heap = false;
        for (param, &node) in params.iter().zip(&nodes) {
            self.typing
                .types
                .set(node, param.ty.open(&|atom| atom.own_param().map(|index| Atom::Node(nodes[index]))).ty);
            self.in_scope[node] = true;
            self.higher_order |= param.ty.ty.has_function() || !param.ty.atoms().is_empty();
            reaches_heap |= param.ty.atoms().contains(&Atom::Heap);
        }
        let written = written.clone();
        self.definitions.push(Definition {
            lambda,
            body,
            written,
            params,
            captures: Vec::new(),
            reaches_heap,
        });
    }

    /// Gives each parameter the qualifier that its permission implies. `function` is what `^{*}` stands for.
    pub(super) fn declare_params(&mut self, params: &[Param], nodes: &[Node], function: &[Atom]) {
        let mut may_be_cyclic = Vec::new();
        for (index, &node) in nodes.iter().enumerate().filter(|&(index, _)| params[index].ty.ty.is_tracked())
        {
            let permission = Permission::of(params, index);
            let outer = permission.names.iter().chain(if permission.any { function } else { &[] }).copied();
            let outer = outer.filter(|&atom| self.typing.reach.counts(atom));
            let siblings = permission.siblings.iter().map(|&sibling| Atom::Node(nodes[sibling]));
            let fresh = (!permission.demands_heap).then_some(Atom::New);
            let qualifier = outer.chain(siblings).chain(fresh).collect();
            self.typing.reach.declare(node, qualifier, None);
            if !permission.siblings.is_empty() {
                self.typing.reach.declare_siblings(node, nodes);
                may_be_cyclic.push(node);
            }
        }
        may_be_cyclic.into_iter().for_each(|node| self.roots.settle(&self.typing.reach, node.into()));
    }

    /// Binds a lambda for a use within its own body.
    pub(super) fn assume_recursive(&mut self, lambda: Node) {
        let Some(definition) =
            self.definitions.iter().rev().find(|definition| definition.lambda == Some(lambda))
        else {
            return;
        };
        let least = || Arc::new(least_type(self.symbols.defaults(), &definition.written));
        let assumed = self.assumptions.entry(Some(lambda));
        let assumed = assumed.or_insert_with(|| Assumption {
            ty: least(),
            qualifier: Qualifier::default(),
            may_default: true,
        });
        self.typing.types.set(lambda, Type::Fn(assumed.ty.clone()));
        let qualifier = assumed.qualifier.filter(|atom| self.typing.reach.counts(atom));
        self.typing.reach.declare(lambda, qualifier, Some(self.graph.parent(lambda)));
        self.in_scope[lambda] = true;
    }

    /// Once nothing else changes, a lambda whose result is still unknown never returns, and gives unit.
    pub(super) fn settle_unknown_results(&mut self) {
        let unknown = self.assumptions.values_mut().filter(|assumed| assumed.ty.result.ty == Type::Unknown);
        for assumed in unknown.filter(|assumed| assumed.may_default) {
            assumed.may_default = false;
            Arc::make_mut(&mut assumed.ty).result = Type::Unit.into();
            self.needs_another_round = true;
        }
    }

    pub(super) fn capture(&mut self, value: Node) {
        let [_, .., definition] = &mut self.definitions[..] else { return };
        let outside = self.depths[self.graph.parent(value)] < self.depths[definition.body];
        if outside && definition.lambda != Some(value) && definition.captures.last() != Some(&value) {
            definition.captures.push(value);
        }
    }

    pub(super) fn reach_heap(&mut self) {
        if let Some(definition) = self.definitions.last_mut() {
            definition.reaches_heap = true;
        }
    }

    pub(super) fn end_lambda(
        &mut self,
        lambda: Node,
        result: QualifiedType,
        first_use: usize,
        mut flags: Flags,
    ) -> QualifiedType {
        flags.diverge |= self.in_scope[lambda];
        let (ty, qualifier) = self.end_definition(result, first_use, flags);
        self.roots.forget(lambda.into());
        QualifiedType { ty: Type::Fn(ty), qualifier: Some(qualifier) }
    }

    /// The type and the qualifier of the innermost definition, whose effect is the uses since `first_use`.
    pub(super) fn end_definition(
        &mut self,
        result: QualifiedType,
        first_use: usize,
        flags: Flags,
    ) -> (Arc<FnType>, Qualifier) {
        let mut definition = self.definitions.pop().expect("definitions are balanced");
        let inferred = self.infer_type(&mut definition, result, first_use, flags);

        let mut atoms: Vec<Atom> = definition.captures.iter().copied().map(Atom::Node).collect();
        // What is written counts too, so that `self` still covers it once a pass has removed the body's use.
        let named = [&inferred, &*definition.written].into_iter().flat_map(|ty| {
            ty.effects.iter().flat_map(Effects::atoms).chain(ty.result.atoms().iter().copied())
        });
        atoms.extend(named.filter(|atom| matches!(atom, Atom::Node(_) | Atom::Heap)));
        let permitted = definition.written.permitted_later().into_iter();
        atoms.extend(permitted.filter(|&atom| self.typing.reach.counts(atom)));
        atoms.extend(definition.reaches_heap.then_some(Atom::Heap));
        let qualifier: Qualifier = atoms.into_iter().collect();
        let ty = Arc::new(self.declared_type(&definition, inferred, &qualifier));

        let is_recursive = definition.lambda.is_some_and(|lambda| self.in_scope[lambda]);
        if let Some(lambda) =
            definition.lambda.filter(|_| is_recursive && definition.written.result.ty == Type::Unknown)
        {
            // The shape may rest on a base case that a pass removes.
            let mut signature = FnType::clone(&definition.written);
            signature.result.ty = self.symbols.defaults().shape(&ty.result.ty);
            self.settled.signatures.extend(
                (!signature.result.ty.any(&|ty| *ty == Type::Unknown)).then_some((lambda, signature)),
            );
        }
        if is_recursive || ty.params.iter().any(|param| param.ty.atoms().contains(&Atom::Any)) {
            let assumed = self.assumptions.get(&definition.lambda);
            self.needs_another_round |= match assumed {
                Some(assumed) => assumed.ty != ty || assumed.qualifier != qualifier,
                None => !qualifier.is_empty(),
            };
            let may_default = assumed.is_some_and(|assumed| assumed.may_default);
            let found = Assumption { ty: ty.clone(), qualifier: qualifier.clone(), may_default };
            self.assumptions.insert(definition.lambda, found);
        }
        (ty, qualifier)
    }

    fn infer_type(
        &mut self,
        definition: &mut Definition,
        mut result: QualifiedType,
        first_use: usize,
        flags: Flags,
    ) -> FnType {
        let (graph, body) = (self.graph, definition.body);
        let own_name = definition.lambda.map(Atom::Node);
        let abstracted = |atom: Atom| match atom.node().and_then(|node| graph.param_index(body, node)) {
            Some(index) => Atom::param(index),
            None if Some(atom) == own_name => Atom::SelfFn,
            None => atom,
        };
        if let Some(lambda) = definition.lambda.filter(|&lambda| self.in_scope[lambda]) {
            result = self.hide_names(result, &|node| node == lambda, graph.terminator(body));
        }
        result.qualifier =
            result.qualifier.map(|qualifier| qualifier.iter().copied().map(abstracted).collect());
        let result = result.close(&|node| graph.param_index(body, node));

        let uses = self.uses.split_off(first_use);
        let keys = |write| {
            uses.iter().filter(|used| used.write == write).map(|used| abstracted(used.key.atom())).collect()
        };
        let Flags { alloc, trap, diverge } = flags;
        let effects = Effects { reads: keys(false), writes: keys(true), alloc, trap, diverge };
        FnType::normalised(std::mem::take(&mut definition.params), result, &effects)
    }

    /// Puts what is written in place of what is inferred, and checks that it covers it.
    fn declared_type(
        &mut self,
        definition: &Definition,
        mut inferred: FnType,
        qualifier: &Qualifier,
    ) -> FnType {
        let written = &definition.written;
        let terminator = self.graph.terminator(definition.body);
        if !written.result.ty.same_shape(&inferred.result.ty) {
            let (expected, found) =
                (self.show_shape(&written.result.ty), self.show_shape(&inferred.result.ty));
            let help = match inferred.result.ty {
                Type::Unit => format!("end the function with a value of type `{expected}`"),
                _ => format!("declare the result as `-> {found}`, or change the value"),
            };
            let message = format!("this function returns `{found}`, but its result type is `{expected}`");
            self.error(Diagnostic::error(self.graph.span(terminator), message).with_help(help));
            inferred.result = QualifiedType::default();
        }
        let mut declared = self.symbols.defaults().fill_fn(written, Some(&inferred));
        declared.params.clone_from(&inferred.params);
        if declared == inferred {
            return declared;
        }
        self.higher_order = true;
        if let Err(mismatch) = self.conform_fn(&inferred, qualifier, &declared) {
            if let (Some(calls), Some(result)) =
                (mismatch.wants_heap_after_calls, self.graph.result(definition.body))
            {
                self.heap_wishes.push((result, calls.saturating_sub(1)));
            }
            let span = definition.lambda.map_or(self.span, |lambda| self.graph.span(lambda));
            self.violation(mismatch.explain(span, "the body does more than its signature allows"));
        }
        declared
    }
}
