//! Building the graph of one function from its statements and the plan for its variables.

use lstar_core::ir::{Arith, Builder, Constant, FuncId, Graph, Node, NodeMap, Op};
use lstar_core::types::Type;

use crate::code::{Code, Kind, Statement, Var};
use crate::variables::{self, Plan, Read, Source};

#[derive(Clone, Copy, PartialEq)]
enum Value {
    Node(Node),
    /// A constant that has no node yet.
    Known(Constant),
    /// What the variable holds before it is assigned.
    Blank,
}

/// An open `if`, and the merges that it must provide.
struct Branching {
    node: Node,
    start: usize,
    /// The merge that is its result.
    result: Option<usize>,
    /// The others, each with the cell that takes it out.
    spilled: Vec<(usize, Node)>,
}

struct Emitter<'a> {
    code: &'a Code,
    plan: &'a Plan,
    functions: &'a [FuncId],
    builder: Builder<'a>,
    types: NodeMap<Type>,
    /// By definition.
    values: Vec<Value>,
    cells: Vec<Option<Node>>,
    /// The variables whose only assignment is a constant. They need no cell wherever they are read.
    constants: Vec<Option<Constant>>,
    branchings: Vec<Branching>,
    loops: Vec<Node>,
    /// Conditions that were used through their opposite, and may be left over.
    negated: Vec<Node>,
}

/// Gives the type of every node that is an array.
pub(crate) fn emit(code: &Code, functions: &[FuncId], graph: &mut Graph) -> NodeMap<Type> {
    let (plan, body) = (variables::plan(code), graph.body());
    let mut emitter = Emitter {
        code,
        plan: &plan,
        functions,
        types: NodeMap::new(graph, Type::Unknown),
        builder: Builder::at_end(graph, body),
        values: vec![Value::Blank; plan.definitions.len()],
        cells: vec![None; plan.definitions.len()],
        constants: sole_constants(code),
        branchings: Vec::new(),
        loops: Vec::new(),
        negated: Vec::new(),
    };
    emitter.builder.span = emitter.builder.graph.span(emitter.builder.graph.terminator(body));
    for (&var, param) in code.params.iter().zip(emitter.builder.graph.params(body)) {
        emitter.values[var] = Value::Node(param);
    }
    plan.at(0).for_each(|id| emitter.define(id, emitter.values[id]));
    let mut reads = &plan.reads[..];
    for (statement, position) in code.statements.iter().zip(1..) {
        let (own, later) = reads.split_at(statement.args.len());
        emitter.statement(statement, position, own);
        reads = later;
    }
    let Emitter { builder: Builder { graph, .. }, negated, types, .. } = emitter;
    for node in negated {
        if !graph.is_used(node) {
            graph.remove(node);
        }
    }
    types
}

fn sole_constants(code: &Code) -> Vec<Option<Constant>> {
    let (mut constants, mut assigned) = (vec![None; code.variables.len()], vec![false; code.variables.len()]);
    code.params.iter().for_each(|&param| assigned[param] = true);
    for statement in &code.statements {
        let Some(dest) = statement.dest else { continue };
        constants[dest] = match (&statement.kind, std::mem::replace(&mut assigned[dest], true)) {
            (&Kind::Op(Op::Const(value)), false) => Some(value),
            _ => None,
        };
    }
    constants
}

impl Emitter<'_> {
    fn statement(&mut self, statement: &Statement, position: usize, reads: &[Read]) {
        self.builder.span = statement.span;
        if let Kind::Copy = statement.kind {
            let value = self.read(reads[0]);
            return self.plan.at(position).for_each(|id| self.define(id, value));
        }
        let mut operands = Vec::with_capacity(reads.len());
        for (&read, &var) in reads.iter().zip(&statement.args) {
            let value = self.read(read);
            operands.push(self.node(value, var));
        }
        let value = match statement.kind {
            Kind::Op(op) => Value::Node(self.builder.op(op, &operands)),
            Kind::Call(callee) => Value::Node(self.builder.op(Op::Call(self.functions[callee]), &operands)),
            Kind::Print(ref items) => Value::Node(self.builder.print(items, &operands)),
            Kind::Known(value) => Value::Known(value),
            _ => return self.control(&statement.kind, position, operands.first().copied()),
        };
        self.plan.at(position).for_each(|id| self.define(id, value));
    }

    fn control(&mut self, kind: &Kind, position: usize, operand: Option<Node>) {
        match (kind, operand) {
            (Kind::If, Some(condition)) => self.begin_if(position, condition),
            (Kind::Else | Kind::EndIf, _) => {
                let branching = self.branchings.pop().expect("branches are balanced");
                self.end_branch(&branching, usize::from(matches!(kind, Kind::EndIf)));
                if let Kind::Else = kind {
                    self.builder.enter(branching.node, 1);
                    self.branchings.push(branching);
                } else {
                    self.end_if(&branching);
                }
            }
            (Kind::While, _) => {
                let first = self.plan.at(position).filter(|&id| !self.plan.is_in_place(id));
                first.for_each(|id| self.define(id, Value::Blank));
                let node = self.builder.op(Op::While, &[]);
                self.builder.enter(node, 0);
                self.loops.push(node);
            }
            _ => {
                self.builder.finish(operand);
                if let Kind::Do = kind {
                    self.builder.enter(self.loops.pop().expect("loops are balanced"), 1);
                }
            }
        }
    }

    fn var(&self, definition: usize) -> Var {
        self.plan.definitions[definition].var
    }

    /// Gives a node the type of a variable, and its name unless it has one.
    fn label(&mut self, node: Node, var: Var) -> Node {
        let variable = &self.code.variables[var];
        self.types[node] = variable.ty.clone();
        if !variable.name.is_empty() && self.builder.graph.name(node).is_none() {
            self.builder.graph.set_name(node, &variable.name);
        }
        node
    }

    fn node(&mut self, value: Value, var: Var) -> Node {
        match value {
            Value::Node(node) => node,
            Value::Known(value) => self.builder.constant(value),
            Value::Blank => self.blank(&self.code.variables[var].ty),
        }
    }

    fn blank(&mut self, ty: &Type) -> Node {
        let node = match ty {
            Type::Array(element) => {
                let operands = [self.builder.constant(Constant::I64(0)), self.blank(element)];
                self.builder.op(Op::ArrayNew, &operands)
            }
            Type::Bool => self.builder.constant(Constant::Bool(false)),
            Type::F64 => self.builder.constant(Constant::F64(0.0)),
            _ => self.builder.constant(Constant::I64(0)),
        };
        self.types[node] = ty.clone();
        node
    }

    fn new_cell(&mut self, value: Value, var: Var) -> Node {
        let first = self.node(value, var);
        let cell = self.builder.op(Op::RefNew, &[first]);
        self.builder.graph.set_name(cell, &self.code.variables[var].name);
        cell
    }

    fn get(&mut self, cell: Node, var: Var) -> Value {
        let node = self.builder.op(Op::RefGet, &[cell]);
        Value::Node(self.label(node, var))
    }

    fn set(&mut self, cell: Node, value: Value, var: Var) {
        let value = self.node(value, var);
        self.builder.op(Op::RefSet, &[cell, value]);
    }

    fn define(&mut self, id: usize, value: Value) {
        let var = self.var(id);
        self.values[id] = value;
        if let Some(first) = self.plan.definitions[id].cell.filter(|_| self.constants[var].is_none()) {
            match self.cells[first] {
                Some(cell) => self.set(cell, value, var),
                None => self.cells[first] = Some(self.new_cell(value, var)),
            }
        }
        if let Value::Node(node) = value {
            self.label(node, var);
        }
    }

    fn read(&mut self, read: Read) -> Value {
        let definition = &self.plan.definitions[read.sees];
        let from_cell = read.from_cell || self.plan.is_in_place(read.sees);
        match (self.constants[definition.var], definition.cell.and_then(|first| self.cells[first])) {
            (Some(value), _) if from_cell || definition.source != Source::Statement => Value::Known(value),
            (_, Some(cell)) if from_cell => self.get(cell, definition.var),
            _ => self.values[read.sees],
        }
    }

    fn input(&self, merge: usize, branch: usize) -> Read {
        let Source::Merge(inputs) = self.plan.definitions[merge].source else {
            unreachable!("it is a merge")
        };
        Read { sees: inputs[branch], from_cell: false }
    }

    fn is_defined_before(&self, read: Read, position: usize) -> bool {
        self.plan.definitions[read.sees].position < position
    }

    fn begin_if(&mut self, start: usize, condition: Node) {
        let plan = self.plan;
        let is_needed = |&id: &usize| {
            plan.definitions[id].used && !plan.is_in_place(id) && self.constants[self.var(id)].is_none()
        };
        let mut merges: Vec<usize> = plan.at(plan.ends[start]).filter(is_needed).collect();
        // An array in a cell would have to live in `@heap`, so it has the first claim to the result.
        merges.sort_by_key(|&id| self.code.variables[self.var(id)].ty.is_tracked());
        let result = merges.pop();
        let mut spilled = Vec::new();
        for merge in merges {
            let unchanged =
                (0..2).map(|branch| self.input(merge, branch)).find(|&it| self.is_defined_before(it, start));
            let first = unchanged.map_or(Value::Blank, |input| self.read(input));
            spilled.push((merge, self.new_cell(first, self.var(merge))));
        }
        let node = self.builder.op(Op::If, &[condition]);
        self.builder.enter(node, 0);
        self.branchings.push(Branching { node, start, result, spilled });
    }

    fn end_branch(&mut self, branching: &Branching, branch: usize) {
        for &(merge, cell) in &branching.spilled {
            let input = self.input(merge, branch);
            if !self.is_defined_before(input, branching.start) {
                let value = self.read(input);
                self.set(cell, value, self.var(merge));
            }
        }
        let result = branching.result.map(|merge| {
            let value = self.read(self.input(merge, branch));
            self.node(value, self.var(merge))
        });
        self.builder.finish(result);
    }

    fn end_if(&mut self, branching: &Branching) {
        let result = self.simplify(branching.node);
        branching.result.into_iter().for_each(|merge| self.define(merge, Value::Node(result)));
        for &(merge, cell) in &branching.spilled {
            let value = self.get(cell, self.var(merge));
            self.define(merge, value);
        }
    }

    /// Where an `if` yields just whether it was taken, gives its condition instead. An empty `if` goes.
    fn simplify(&mut self, node: Node) -> Node {
        let graph = &mut *self.builder.graph;
        let (condition, regions) = (graph.operands(node)[0], [0, 1].map(|index| graph.region(node, index)));
        let results = regions.map(|region| graph.result(region));
        let mut value = node;
        if let [Some(Constant::Bool(yes)), Some(Constant::Bool(no))] =
            results.map(|result| graph.constant(result?))
            && yes != no
        {
            for (region, result) in regions.into_iter().zip(results.into_iter().flatten()) {
                graph.set_result(region, None);
                if graph.parent(result) == region && !graph.is_used(result) {
                    graph.remove(result);
                }
            }
            value = if yes { condition } else { self.negate(condition) };
        }
        let graph = &mut *self.builder.graph;
        if regions.iter().all(|&region| graph.is_empty(region) && graph.result(region).is_none()) {
            graph.remove(node);
        }
        value
    }

    fn negate(&mut self, condition: Node) -> Node {
        let (op, operands) =
            (self.builder.graph.op(condition), self.builder.graph.operands(condition).to_vec());
        // With NaN, the opposite of an ordering is no ordering.
        let is_integer = operands.iter().all(|&operand| {
            self.types[operand] == Type::I64
                || matches!(self.builder.graph.constant(operand), Some(Constant::I64(_)))
        });
        let opposite = match op {
            Op::Arith(Arith::Not) => None,
            Op::Arith(Arith::Eq) => Some(Arith::Ne),
            Op::Arith(Arith::Lt) if is_integer => Some(Arith::Ge),
            Op::Arith(Arith::Le) if is_integer => Some(Arith::Gt),
            Op::Arith(Arith::Gt) if is_integer => Some(Arith::Le),
            Op::Arith(Arith::Ge) if is_integer => Some(Arith::Lt),
            _ => return self.builder.arith(Arith::Not, &[condition]),
        };
        self.negated.push(condition);
        opposite.map_or(operands[0], |opposite| self.builder.arith(opposite, &operands))
    }
}
