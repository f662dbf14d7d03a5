//! Removes stores that put back what was just loaded: `let v = !c; …; c := v`.
//!
//! The load is an operand of the store, so it runs before it on every path. If both see the same last write
//! of every key, nothing between them changed the place, not even through an alias or a call.

use lstar_plugin::prelude::*;

lstar_plugin::export!();

pass! {
    /// Removes stores of a value that was loaded from the same place, if nothing wrote there since.
    "store-back" => struct StoreBack {
        /// Also look at array elements.
        arrays: bool = true,
    }
}

impl FunctionPass for StoreBack {
    fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
        let (typing, writes) = (cx.typing(), cx.last_writes(graph));
        for store in graph.all_nodes() {
            let Some(load) = self.matching_load(graph, store) else { continue };
            let written_since = typing.accesses(store).iter().find_map(|access| {
                let write = writes.of_key(typing, store, access.key)?;
                (access.write && Some(write) != writes.of_key(typing, load, access.key)).then_some(write)
            });
            let cause = match written_since {
                Some(LastWrite::Node(writer)) => Some(writer),
                Some(LastWrite::Entry(region)) => graph.owner(region),
                None => {
                    cx.remark(graph.span(store), || "removed: it stores what is there already".into());
                    cx.count("stores removed", 1);
                    // Its result may have uses, so it becomes `unit`; `dce` does the rest.
                    graph.rewrite(store, Op::Const(Constant::Unit), &[]);
                    continue;
                }
            };
            cx.remark_because(graph.span(store), graph.span(cause.unwrap_or(store)), || {
                "not removed: line {line} may write there after the load".into()
            });
        }
        Ok(())
    }
}

impl StoreBack {
    /// The value that `store` writes, if it is a load from the same place.
    fn matching_load(&self, graph: &Graph, store: Node) -> Option<Node> {
        let load = match graph.op(store) {
            Op::RefSet => Op::RefGet,
            Op::ArraySet if self.arrays => Op::ArrayGet,
            _ => return None,
        };
        let (&value, place) = graph.operands(store).split_last()?;
        (graph.op(value) == load && graph.operands(value) == place).then_some(value)
    }
}
