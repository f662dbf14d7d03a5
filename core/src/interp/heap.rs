//! Cells, arrays, closures and tensors, and the collector that frees them.
//!
//! A handle is an index into a table of objects, under a tag in the high bits. The collector marks from
//! the evaluator's stack and sweeps, so it frees cycles and never recurses. It takes every word with the
//! tag for a handle. That is sound because objects do not move: a number or a dead register that looks
//! like a handle only keeps an object for longer.

use super::runtime::{Runtime, Stop, Word};
use super::tensor::Tensor;
use crate::limits::MAX_HEAP_BYTES;

/// As an `f64`, a word with this tag is a NaN that no operation produces.
const TAG: Word = 0x7ff5_a3c9 << 32;
/// The tag of a function that captures nothing. It needs no object: the low bits are its procedure.
const BARE_FUNCTION: Word = TAG + (1 << 32);
/// What an object costs apart from its elements: its entry in the table, and the allocator's header.
const OBJECT_BYTES: usize = size_of::<Object>() + 16;
const MIN_BYTES_BETWEEN_COLLECTIONS: usize = 1 << 20;

/// All words that the program can still read, in two parts because evaluators hold the top frame apart.
pub(super) type Roots<'a> = [&'a [Word]; 2];

pub(super) enum Object {
    Free,
    Cell(Word),
    Array {
        elements: Box<[Word]>,
        holds_handles: bool,
    },
    /// A view of an `Array`; never of another view.
    Slice {
        array: Word,
        start: u32,
        len: u32,
    },
    Closure {
        procedure: u32,
        captures: Box<[Word]>,
    },
    Tensor(Box<Tensor>),
}

impl Object {
    fn bytes(&self) -> usize {
        let words = match self {
            Self::Free => return 0,
            Self::Cell(_) | Self::Slice { .. } => 0,
            Self::Array { elements: words, .. } | Self::Closure { captures: words, .. } => words.len(),
            Self::Tensor(tensor) => tensor.words(),
        };
        OBJECT_BYTES + words * size_of::<Word>()
    }

    fn children(&self) -> &[Word] {
        match self {
            Self::Cell(word) | Self::Slice { array: word, .. } => std::slice::from_ref(word),
            Self::Array { elements: words, holds_handles: true } | Self::Closure { captures: words, .. } => {
                words
            }
            _ => &[],
        }
    }
}

#[derive(Default)]
pub(super) struct Heap {
    objects: Vec<Object>,
    free: Vec<u32>,
    bytes: usize,
    collect_above: usize,
}

#[inline]
fn has_tag(word: Word, tag: Word) -> bool {
    word >> 32 == tag >> 32
}

/// The value of a function that captures nothing.
pub(super) fn bare_function(procedure: u32) -> Word {
    BARE_FUNCTION | Word::from(procedure)
}

#[cold]
pub(super) fn out_of_memory() -> Stop {
    Stop::trap(format!("out of memory: the interpreter allows {} MiB of live data", MAX_HEAP_BYTES >> 20))
}

#[cold]
fn out_of_range(index: Word, len: usize) -> Stop {
    Stop::trap(format!("index {} is out of range for an array of length {len}", index as i64))
}

/// `len` copies of `value`, unless the system has no room.
pub(super) fn filled<T: Clone>(value: T, len: usize) -> Result<Box<[T]>, Stop> {
    let mut elements = Vec::new();
    elements.try_reserve_exact(len).map_err(|_| out_of_memory())?;
    elements.resize(len, value);
    Ok(elements.into())
}

impl Heap {
    #[inline]
    pub(super) fn object(&self, handle: Word) -> &Object {
        &self.objects[handle as u32 as usize]
    }

    /// Stores an object that [`Runtime::reserve`] has made room for.
    #[inline]
    pub(super) fn insert(&mut self, object: Object) -> Result<Word, Stop> {
        if let Some(index) = self.free.pop() {
            self.objects[index as usize] = object;
            return Ok(TAG | Word::from(index));
        }
        self.objects.try_reserve(1).map_err(|_| out_of_memory())?;
        self.objects.push(object);
        Ok(TAG | (self.objects.len() - 1) as Word)
    }

    /// Frees what the roots do not reach, and makes room for `request` more bytes.
    #[cold]
    fn collect(&mut self, request: usize, roots: Roots<'_>) -> Result<(), Stop> {
        let mut marked = filled(false, self.objects.len())?;
        let mut pending = Vec::from(roots);
        while let Some(words) = pending.pop() {
            for &word in words {
                let index = usize::try_from(word ^ TAG).unwrap_or(usize::MAX);
                if marked.get(index) == Some(&false) {
                    marked[index] = true;
                    let children = self.objects[index].children();
                    if !children.is_empty() {
                        pending.try_reserve(1).map_err(|_| out_of_memory())?;
                        pending.push(children);
                    }
                }
            }
        }
        self.free.clear();
        self.free.try_reserve(self.objects.len()).map_err(|_| out_of_memory())?;
        self.bytes = request;
        for (index, object) in self.objects.iter_mut().enumerate().rev() {
            if !marked[index] || matches!(object, Object::Free) {
                *object = Object::Free;
                self.free.push(index as u32);
            }
            self.bytes += object.bytes();
        }
        if self.bytes > MAX_HEAP_BYTES {
            return Err(out_of_memory());
        }
        // The pause grows with all that a collection visits, so that collecting is linear overall.
        let visited = self.bytes + size_of_val(roots[0]) + size_of_val(roots[1]) + self.objects.len() * 16;
        let pause = visited.clamp(MIN_BYTES_BETWEEN_COLLECTIONS, MAX_HEAP_BYTES / 4);
        self.collect_above = self.bytes + pause;
        Ok(())
    }

    #[inline]
    pub(super) fn cell(&mut self, cell: Word) -> &mut Word {
        match &mut self.objects[cell as u32 as usize] {
            Object::Cell(word) => word,
            _ => unreachable!("the module is checked"),
        }
    }

    /// The elements of an array or a slice.
    #[inline]
    pub(super) fn elements(&mut self, array: Word) -> &mut [Word] {
        let (array, view) = match *self.object(array) {
            Object::Slice { array, start, len } => (array, Some(start as usize..(start + len) as usize)),
            _ => (array, None),
        };
        match (&mut self.objects[array as u32 as usize], view) {
            (Object::Array { elements, .. }, None) => elements,
            (Object::Array { elements, .. }, Some(view)) => &mut elements[view],
            _ => unreachable!("the module is checked"),
        }
    }

    #[inline]
    pub(super) fn element(&mut self, array: Word, index: Word) -> Result<&mut Word, Stop> {
        let elements = self.elements(array);
        let len = elements.len();
        elements.get_mut(usize::try_from(index).unwrap_or(usize::MAX)).ok_or_else(|| out_of_range(index, len))
    }

    /// The procedure and the captured values of a function value.
    #[inline]
    pub(super) fn callee(&self, function: Word) -> (u32, &[Word]) {
        if has_tag(function, BARE_FUNCTION) {
            return (function as u32, &[]);
        }
        match self.object(function) {
            Object::Closure { procedure, captures } => (*procedure, captures),
            _ => unreachable!("the module is checked"),
        }
    }
}

impl Runtime<'_> {
    /// Pays for one object with `words` elements. It may collect, so the operands must be in the roots.
    #[inline]
    pub(super) fn reserve(&mut self, words: u64, roots: Roots<'_>) -> Result<usize, Stop> {
        if words > (MAX_HEAP_BYTES / size_of::<Word>()) as u64 {
            return Err(out_of_memory());
        }
        self.steps.spend(words)?;
        let request = OBJECT_BYTES + words as usize * size_of::<Word>();
        self.heap.bytes += request;
        if self.heap.bytes > self.heap.collect_above {
            self.heap.collect(request, roots)?;
        }
        Ok(words as usize)
    }

    pub(super) fn new_cell(&mut self, value: Word, roots: Roots<'_>) -> Result<Word, Stop> {
        self.reserve(0, roots)?;
        self.heap.insert(Object::Cell(value))
    }

    pub(super) fn new_array(&mut self, len: Word, value: Word, roots: Roots<'_>) -> Result<Word, Stop> {
        if (len as i64) < 0 {
            return Err(Stop::trap(format!("an array cannot have the negative length {}", len as i64)));
        }
        let elements = filled(value, self.reserve(len, roots)?)?;
        // All elements have the type of the first, so an array that starts with a number holds only numbers.
        let holds_handles = has_tag(value, TAG) || has_tag(value, BARE_FUNCTION);
        self.heap.insert(Object::Array { elements, holds_handles })
    }

    pub(super) fn new_slice(
        &mut self,
        [array, low, high]: [Word; 3],
        roots: Roots<'_>,
    ) -> Result<Word, Stop> {
        let len = self.heap.elements(array).len();
        if low > high || high > len as Word {
            let (low, high) = (low as i64, high as i64);
            return Err(Stop::trap(format!(
                "slice {low}..{high} is out of range for an array of length {len}"
            )));
        }
        self.reserve(0, roots)?;
        let (array, offset) = match *self.heap.object(array) {
            Object::Slice { array, start, .. } => (array, start),
            _ => (array, 0),
        };
        self.heap.insert(Object::Slice { array, start: offset + low as u32, len: (high - low) as u32 })
    }

    pub(super) fn new_closure(
        &mut self,
        procedure: u32,
        captures: Box<[Word]>,
        roots: Roots<'_>,
    ) -> Result<Word, Stop> {
        if captures.is_empty() {
            return Ok(bare_function(procedure));
        }
        self.reserve(captures.len() as u64, roots)?;
        self.heap.insert(Object::Closure { procedure, captures })
    }
}
