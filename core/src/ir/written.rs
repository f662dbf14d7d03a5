//! The types written on nodes, and the uses of values that they hold.

use std::sync::Arc;

use super::graph::NONE;
use super::{Graph, Node, Op};
use crate::types::{Atom, Defaults, FnType, QualifiedType, Type};

/// Most written types are one of these, and take no room.
static SCALARS: [QualifiedType; 4] = [
    QualifiedType { ty: Type::I64, qualifier: None },
    QualifiedType { ty: Type::Bool, qualifier: None },
    QualifiedType { ty: Type::Unit, qualifier: None },
    QualifiedType { ty: Type::F64, qualifier: None },
];

impl Graph {
    /// The type written on the node. Checking may drop one that only repeats the inferred shape.
    #[inline]
    pub fn written_type(&self, node: Node) -> Option<&QualifiedType> {
        let index = self.details[node.index()].written as usize;
        SCALARS.get(index).or_else(|| self.written.get(index - SCALARS.len()))
    }

    /// Writes a type on the node; what it leaves out is inferred. An allocation lives in `@heap` if its
    /// written qualifier says so. [`Type::Unknown`] with a qualifier gives the qualifier alone.
    pub fn set_written_type(&mut self, node: Node, ty: Option<QualifiedType>) {
        self.touch();
        let index = ty.map(|ty| {
            SCALARS.iter().position(|scalar| *scalar == ty).unwrap_or_else(|| {
                self.written.push(ty);
                SCALARS.len() + self.written.len() - 1
            })
        });
        self.details[node.index()].written = index.map_or(NONE, |index| index as u32);
        if index >= Some(SCALARS.len()) || !self.mentions.is_empty() {
            self.record_mentions(node);
        }
    }

    /// The signature of a lambda as it was written; `None` for other nodes.
    pub fn signature(&self, node: Node) -> Option<&Arc<FnType>> {
        self.signatures.get(&node)
    }

    /// Changes the signature of a lambda. Panics for other nodes, or another number of parameters.
    pub fn set_signature(&mut self, lambda: Node, signature: FnType) {
        assert!(self.op(lambda) == Op::Lambda, "only a lambda has a signature");
        assert_eq!(self.params(self.region(lambda, 0)).len(), signature.params.len());
        self.touch();
        self.signatures.insert(lambda, Arc::new(signature));
        self.record_mentions(lambda);
    }

    /// The values that the node's written type and signature name. They are uses, like its operands.
    #[inline]
    pub fn mentions(&self, node: Node) -> &[Node] {
        if self.mentions.is_empty() { &[] } else { self.mentions.get(&node).map_or(&[], |values| values) }
    }

    /// The values that the node itself uses: its operands, then its [mentions](Graph::mentions).
    #[inline]
    pub fn inputs(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        self.operands(node).iter().chain(self.mentions(node)).copied()
    }

    /// Whether a written type names the value.
    pub fn is_mentioned(&self, node: Node) -> bool {
        let mentions = |&user: &Node| self.contains(user) && self.mentions(user).binary_search(&node).is_ok();
        self.mentioned_by.get(&node).is_some_and(|users| users.iter().any(mentions))
    }

    /// Leaves to inference all that it can find: the types written on bindings other than allocations, and
    /// the qualifiers and effects in the signatures of lambdas, other than on parameters.
    pub(crate) fn drop_optional_types(&mut self, defaults: Defaults) {
        for node in self.all_nodes() {
            if !self.op(node).is_allocation() && self.written_type(node).is_some() {
                self.set_written_type(node, None);
            }
            if let Some(signature) = self.signature(node) {
                let result = defaults.shape(&signature.result.ty);
                self.set_signature(node, FnType::new(signature.params.clone(), result));
            }
        }
    }

    fn record_mentions(&mut self, node: Node) {
        let mut found = Vec::new();
        let mut visit = |atom: Atom, _| found.extend(atom.node());
        self.written_type(node).into_iter().for_each(|ty| ty.visit(0, &mut visit));
        self.signature(node).into_iter().for_each(|signature| signature.visit(0, &mut visit));
        found.sort_unstable();
        found.dedup();
        let before = self.mentions.remove(&node).unwrap_or_default();
        for value in found.iter().filter(|value| before.binary_search(value).is_err()) {
            self.mentioned_by.entry(*value).or_default().push(node);
        }
        if !found.is_empty() {
            self.mentions.insert(node, found);
        }
    }

    pub(super) fn rename_mentions(&mut self, old: Node, new: Node) {
        if self.mentioned_by.is_empty() {
            return;
        }
        let rename = |node| if node == old { new } else { node };
        for user in self.mentioned_by.remove(&old).unwrap_or_default() {
            if !self.contains(user) {
                continue;
            }
            let index = self.details[user.index()].written as usize;
            if let Some(ty) = index.checked_sub(SCALARS.len()).and_then(|index| self.written.get_mut(index)) {
                *ty = ty.rename(&rename);
            }
            if let Some(signature) = self.signatures.get_mut(&user) {
                *signature = Arc::new(signature.rename(&rename));
            }
            self.record_mentions(user);
        }
    }
}
