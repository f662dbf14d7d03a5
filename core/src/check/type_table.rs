//! The type of each node, as a 32-bit index. Scalars and their containers are stored once for all functions.

use std::sync::LazyLock;

use crate::ir::{Graph, Node, NodeMap};
use crate::types::Type;

const SCALARS: [Type; 6] = [Type::Unknown, Type::Unit, Type::Bool, Type::I64, Type::F64, Type::Tensor];

/// The scalars, then a cell of each, then an array of each.
static COMMON: LazyLock<Vec<Type>> =
    LazyLock::new(|| [SCALARS, SCALARS.map(Type::cell), SCALARS.map(Type::array)].concat());
const COMMON_COUNT: usize = 3 * SCALARS.len();

#[derive(Debug)]
pub(super) struct TypeTable {
    indices: NodeMap<u32>,
    common: &'static [Type],
    others: Vec<Type>,
}

#[inline]
fn scalar_index(ty: &Type) -> Option<usize> {
    Some(match ty {
        Type::Unknown => 0,
        Type::Unit => 1,
        Type::Bool => 2,
        Type::I64 => 3,
        Type::F64 => 4,
        Type::Tensor => 5,
        _ => return None,
    })
}

impl TypeTable {
    pub(super) fn new(graph: &Graph) -> Self {
        Self { indices: NodeMap::new(graph, 0), common: &COMMON, others: Vec::new() }
    }

    #[inline]
    pub(super) fn get(&self, node: Node) -> &Type {
        let index = self.indices[node] as usize;
        self.common.get(index).unwrap_or_else(|| &self.others[index - COMMON_COUNT])
    }

    #[inline]
    pub(super) fn set(&mut self, node: Node, ty: Type) {
        let common = match &ty {
            Type::Ref(element) => scalar_index(element).map(|index| SCALARS.len() + index),
            Type::Array(element) => scalar_index(element).map(|index| 2 * SCALARS.len() + index),
            _ => scalar_index(&ty),
        };
        self.indices[node] = common.unwrap_or_else(|| {
            self.others.push(ty);
            COMMON_COUNT + self.others.len() - 1
        }) as u32;
    }
}
