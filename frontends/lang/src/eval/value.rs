//! Values and environments. They are counted references, freed without recursion however long their chains.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use lstar_core::interp::End;
use lstar_core::ir::Constant;
use lstar_core::limits::MAX_HEAP_BYTES;

use super::tensor::Tensor;
use super::{Stop, trap};
use crate::syntax::Expr;

/// The steps that a run has left, and the bytes that it holds.
pub(super) struct Budget {
    steps: Cell<u64>,
    bytes: Cell<usize>,
}

/// Bytes that return to the budget when their owner is dropped.
pub(super) struct Charge<'b>(&'b Budget, usize);

impl Drop for Charge<'_> {
    fn drop(&mut self) {
        self.0.bytes.set(self.0.bytes.get() - self.1);
    }
}

impl Budget {
    pub(super) fn new(max_steps: Option<u64>) -> Self {
        Self { steps: max_steps.unwrap_or(u64::MAX).into(), bytes: 0.into() }
    }

    #[inline]
    pub(super) fn spend(&self, steps: usize) -> Result<(), Stop> {
        self.steps.set(self.steps.get().checked_sub(steps as u64).ok_or(End::OutOfSteps)?);
        Ok(())
    }

    fn charge(&self, bytes: usize) -> Result<Charge<'_>, Stop> {
        if bytes > MAX_HEAP_BYTES - self.bytes.get() {
            return Err(out_of_memory());
        }
        self.bytes.set(self.bytes.get() + bytes);
        Ok(Charge(self, bytes))
    }

    /// `length` copies of `value`, for an owner of type `Owner`.
    pub(super) fn allocate<Owner, T: Clone>(
        &self,
        length: usize,
        value: T,
    ) -> Result<(Vec<T>, Charge<'_>), Stop> {
        let charge = self.charge(length.saturating_mul(size_of::<T>()).saturating_add(size_of::<Owner>()))?;
        self.spend(length)?;
        let mut values = Vec::new();
        values.try_reserve_exact(length).map_err(|_| out_of_memory())?;
        values.resize(length, value);
        Ok((values, charge))
    }
}

fn out_of_memory() -> Stop {
    trap(format!("out of memory: the evaluator allows {} MiB of live data", MAX_HEAP_BYTES >> 20))
}

#[derive(Clone)]
pub(super) enum Value<'b> {
    Scalar(Constant),
    /// An array, or a cell as an array of one element.
    View(View<'b>),
    Tensor(Rc<Tensor<'b>>),
    /// An index into the top-level functions.
    Function(u32),
    /// A lambda, and the environment that it was evaluated in.
    Closure(Expr, Env<'b>),
}

/// Says why a value has the form that its use expects.
pub(super) const WELL_TYPED: &str = "the program is well typed";

impl<'b> Value<'b> {
    pub(super) fn unit() -> Self {
        Self::Scalar(Constant::Unit)
    }

    pub(super) fn scalar(&self) -> Constant {
        let Self::Scalar(value) = *self else { unreachable!("{WELL_TYPED}") };
        value
    }

    pub(super) fn integer(&self) -> i64 {
        let Constant::I64(value) = self.scalar() else { unreachable!("{WELL_TYPED}") };
        value
    }

    pub(super) fn float(&self) -> f64 {
        let Constant::F64(value) = self.scalar() else { unreachable!("{WELL_TYPED}") };
        value
    }

    pub(super) fn view(&self) -> &View<'b> {
        let Self::View(view) = self else { unreachable!("{WELL_TYPED}") };
        view
    }

    pub(super) fn tensor(&self) -> &Tensor<'b> {
        let Self::Tensor(tensor) = self else { unreachable!("{WELL_TYPED}") };
        tensor
    }
}

pub(super) struct Store<'b> {
    pub(super) values: RefCell<Vec<Value<'b>>>,
    _charge: Charge<'b>,
}

#[derive(Clone)]
pub(super) struct View<'b> {
    pub(super) store: Rc<Store<'b>>,
    /// The budget keeps lengths within 32 bits.
    range: Range<u32>,
}

impl<'b> View<'b> {
    pub(super) fn new(budget: &'b Budget, length: i64, value: Value<'b>) -> Result<Self, Stop> {
        let length = usize::try_from(length)
            .map_err(|_| trap(format!("an array cannot have the negative length {length}")))?;
        let (values, _charge) = budget.allocate::<Store<'_>, _>(length, value)?;
        Ok(Self { store: Rc::new(Store { values: values.into(), _charge }), range: 0..length as u32 })
    }

    pub(super) fn len(&self) -> i64 {
        self.range.len() as i64
    }

    fn position(&self, index: i64) -> Result<usize, Stop> {
        if !(0..self.len()).contains(&index) {
            return Err(trap(format!("index {index} is out of range for an array of length {}", self.len())));
        }
        Ok(self.range.start as usize + index as usize)
    }

    pub(super) fn get(&self, index: i64) -> Result<Value<'b>, Stop> {
        Ok(self.store.values.borrow()[self.position(index)?].clone())
    }

    pub(super) fn set(&self, index: i64, value: Value<'b>) -> Result<(), Stop> {
        self.store.values.borrow_mut()[self.position(index)?] = value;
        Ok(())
    }

    pub(super) fn slice(&self, low: i64, high: i64) -> Result<Self, Stop> {
        if low < 0 || low > high || high > self.len() {
            return Err(trap(format!(
                "slice {low}..{high} is out of range for an array of length {}",
                self.len()
            )));
        }
        Ok(Self {
            store: self.store.clone(),
            range: self.range.start + low as u32..self.range.start + high as u32,
        })
    }
}

/// A persistent list of values, newest first.
#[derive(Clone, Default)]
pub(super) struct Env<'b>(Option<Rc<Binding<'b>>>);

struct Binding<'b> {
    value: Value<'b>,
    length: u32,
    rest: Env<'b>,
    /// A tail of `rest`. The distances form a skew-binary number, so a lookup takes logarithmic time.
    shortcut: Env<'b>,
    _charge: Charge<'b>,
}

impl<'b> Env<'b> {
    fn length(&self) -> u32 {
        self.0.as_ref().map_or(0, |binding| binding.length)
    }

    fn shortcut(&self) -> &Self {
        self.0.as_ref().map_or(self, |binding| &binding.shortcut)
    }

    pub(super) fn bind(&mut self, budget: &'b Budget, value: Value<'b>) -> Result<(), Stop> {
        let _charge = budget.charge(size_of::<Binding<'_>>())?;
        let (near, far) = (self.shortcut(), self.shortcut().shortcut());
        let equal_strides = self.length() - near.length() == near.length() - far.length();
        let (length, shortcut) = (self.length() + 1, if equal_strides { far } else { &*self }.clone());
        let rest = std::mem::take(self);
        self.0 = Some(Rc::new(Binding { value, length, rest, shortcut, _charge }));
        Ok(())
    }

    /// The value whose binding made the environment this long.
    pub(super) fn get(&self, length: u32) -> &Value<'b> {
        let mut env = self;
        loop {
            let binding = env.0.as_ref().expect("a name is resolved to a binding in scope");
            if binding.length == length {
                return &binding.value;
            }
            env = if binding.shortcut.length() >= length { &binding.shortcut } else { &binding.rest };
        }
    }
}

/// What is about to be dropped. Whatever has no other owner is emptied into here first.
#[derive(Default)]
struct Garbage<'b> {
    stores: Vec<Store<'b>>,
    bindings: Vec<Binding<'b>>,
}

impl<'b> Garbage<'b> {
    fn add_env(&mut self, env: Env<'b>) {
        self.bindings.extend(env.0.and_then(Rc::into_inner));
    }

    fn add(&mut self, value: Value<'b>) {
        match value {
            Value::View(view) => self.stores.extend(Rc::into_inner(view.store)),
            Value::Closure(_, env) => self.add_env(env),
            _ => {}
        }
    }

    fn empty_binding(&mut self, binding: &mut Binding<'b>) {
        self.add_env(std::mem::take(&mut binding.shortcut));
        self.add_env(std::mem::take(&mut binding.rest));
        self.add(std::mem::replace(&mut binding.value, Value::unit()));
    }

    fn empty_store(&mut self, store: &mut Store<'b>) {
        store.values.take().into_iter().for_each(|value| self.add(value));
    }

    fn dispose(mut self) {
        loop {
            if let Some(mut binding) = self.bindings.pop() {
                self.empty_binding(&mut binding);
            } else if let Some(mut store) = self.stores.pop() {
                self.empty_store(&mut store);
            } else {
                return;
            }
        }
    }
}

/// Every long chain passes through a binding: containers alone nest only as deeply as their type.
impl Drop for Binding<'_> {
    fn drop(&mut self) {
        let mut garbage = Garbage::default();
        garbage.empty_binding(self);
        garbage.dispose();
    }
}
