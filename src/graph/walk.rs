//! Walking, copying and substituting. None of it recurses, since a chain of definitions can be very deep.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Axis, Graph, Node, NodeId, Op};

impl Graph {
    /// The nodes that `roots` depend on, operands first. The walk goes below a node only if `enter` says so.
    pub fn reachable(&self, roots: &[NodeId], mut enter: impl FnMut(NodeId) -> bool) -> Vec<NodeId> {
        let mut seen: FxHashSet<NodeId> = FxHashSet::default();
        let (mut pending, mut found) = (roots.to_vec(), Vec::new());
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                found.push(id);
                if enter(id) {
                    self.for_each_operand(self.node(id), |operand| pending.push(operand));
                }
            }
        }
        found.sort_unstable();
        found
    }

    /// The nodes of a row's term that differ from row to row, operands first.
    pub fn varying(&self, bodies: &[NodeId]) -> Vec<NodeId> {
        let mut found = self.reachable(bodies, |id| self.varies(id));
        found.retain(|&id| self.varies(id));
        found
    }

    /// A graph of only what `roots` need, with constants as plain numbers, and the roots in it. It rewrites no further.
    pub fn extract(&self, roots: &[NodeId]) -> (Graph, Vec<NodeId>) {
        self.extract_with(roots, |_| false).0
    }

    /// Likewise, but constants that are not finite keep their parts, so that the cause can be found.
    pub fn extract_whole(&self, roots: &[NodeId]) -> (Graph, Vec<NodeId>) {
        self.copy(roots, |id| self.known(id).filter(|value| value.is_finite()), |_| false).0
    }

    /// Likewise, but the nodes that are `outside` become the copy's parameters, and are listed in that order.
    pub fn extract_with(
        &self,
        roots: &[NodeId],
        outside: impl Fn(NodeId) -> bool,
    ) -> ((Graph, Vec<NodeId>), Vec<NodeId>) {
        self.copy(roots, |id| self.known(id), outside)
    }

    fn copy(
        &self,
        roots: &[NodeId],
        constant: impl Fn(NodeId) -> Option<f64>,
        outside: impl Fn(NodeId) -> bool,
    ) -> ((Graph, Vec<NodeId>), Vec<NodeId>) {
        let mut copy = Graph { rewrites: false, ..Graph::new(self.fold) };
        let (mut copies, mut columns, mut inputs) = (FxHashMap::default(), FxHashMap::default(), Vec::new());
        for id in self.reachable(roots, |id| constant(id).is_none() && !outside(id)) {
            copy.origin = self.origin_of(id);
            let new = if let Some(value) = constant(id) {
                copy.number(value)
            } else if outside(id) {
                inputs.push(id);
                copy.parameter(inputs.len() - 1)
            } else {
                let node = match with_operands(self.node(id), |operand| copies[&operand]) {
                    Node::Datum { column, at } => {
                        let column =
                            columns.entry(column).or_insert_with(|| copy.add_column(self.column(column).clone()));
                        Node::Datum { column: *column, at }
                    }
                    Node::Matrix { op, list } => Node::Matrix {
                        op,
                        list: copy.add_list(self.list(list).iter().map(|entry| copies[entry]).collect()),
                    },
                    node => node,
                };
                copy.intern(node, f64::NAN)
            };
            copies.insert(id, new);
        }
        let roots = roots.iter().map(|root| copies[root]).collect();
        ((copy, roots), inputs)
    }

    /// `roots` made again from the leaves up. `order` lists the nodes that may change, operands first. `replace` is
    /// shown each with its new operands, and may give a node to stand for it.
    pub fn remake(
        &mut self,
        roots: &[NodeId],
        order: &[NodeId],
        mut replace: impl FnMut(&mut Graph, NodeId, Node) -> Option<NodeId>,
    ) -> Vec<NodeId> {
        let outer = self.origin;
        let mut remade: FxHashMap<NodeId, NodeId> = FxHashMap::default();
        for &id in order {
            self.origin = self.origin_of(id);
            let node = with_operands(self.node(id), |operand| *remade.get(&operand).unwrap_or(&operand));
            let new = replace(self, id, node).unwrap_or_else(|| match node {
                Node::Datum { column, at } => self.datum(column, at),
                Node::ParameterAt { offset, at } => self.parameter_at(offset, at),
                Node::Apply(op, a, b) => self.apply(op, a, b),
                Node::Select(condition, yes, no) => self.select(condition, yes, no),
                Node::Coefficient(coefficient, operands) => self.coefficient(coefficient, operands),
                Node::Reduce { kind, length, body } => self.reduce(kind, length as usize, body),
                Node::Matrix { op, list } => {
                    self.matrix(op, self.list(list).iter().map(|entry| *remade.get(entry).unwrap_or(entry)).collect())
                }
                Node::Entry(..) => self.intern(node, f64::NAN),
                Node::Number(_) | Node::Parameter(_) | Node::Index(_) => id,
            });
            if self.logarithms.contains(&id) {
                self.logarithms.insert(new);
            }
            remade.insert(id, new);
        }
        self.origin = outer;
        roots.iter().map(|root| *remade.get(root).unwrap_or(root)).collect()
    }

    /// The nodes under `root` that depend on `axis`, operands first.
    pub fn along(&self, root: NodeId, axis: Axis) -> Vec<NodeId> {
        let depends = |id: NodeId| self.axes(id) & axis.bit() != 0;
        let mut order = self.reachable(&[root], depends);
        order.retain(|&id| depends(id));
        order
    }

    /// `root` with `position` in place of the counter of `axis`.
    pub fn substitute(&mut self, root: NodeId, axis: Axis, position: NodeId) -> NodeId {
        let order = self.along(root, axis);
        self.substitute_in(root, &order, axis, position)
    }

    /// [`Self::substitute`], where [`Self::along`] has given `order`.
    pub fn substitute_in(&mut self, root: NodeId, order: &[NodeId], axis: Axis, position: NodeId) -> NodeId {
        let row = self.known(position).map(|row| row as u32);
        self.remake(&[root], order, |graph, _, node| {
            graph.origin.row = row.or(graph.origin.row);
            (node == Node::Index(axis)).then_some(position)
        })[0]
    }

    /// Whole numbers a and b such that the node is a + Σ b[k]·(the counter of axis k), if it plainly has that form.
    pub fn affine(&self, id: NodeId) -> Option<(f64, [f64; Axis::COUNT])> {
        let mut forms: FxHashMap<NodeId, (f64, [f64; Axis::COUNT])> = FxHashMap::default();
        for id in self.reachable(&[id], |id| self.varies(id)) {
            let mix = |a: NodeId, p: f64, b: NodeId, q: f64| {
                let (a, b) = (&forms[&a], &forms[&b]);
                (p * a.0 + q * b.0, std::array::from_fn(|k| p * a.1[k] + q * b.1[k]))
            };
            let form = match (self.known(id), self.node(id)) {
                (Some(value), _) if value.fract() == 0.0 && value.abs() < 1e12 => (value, [0.0; Axis::COUNT]),
                (Some(_), _) => return None,
                _ if !self.varies(id) => return None,
                (_, Node::Index(axis)) => (0.0, std::array::from_fn(|k| f64::from(k == axis.0 as usize))),
                (_, Node::Apply(Op::Add, a, b)) => mix(a, 1.0, b, 1.0),
                (_, Node::Apply(Op::Subtract, a, b)) => mix(a, 1.0, b, -1.0),
                (_, Node::Apply(Op::Negate, a, _)) => mix(a, -1.0, a, 0.0),
                (_, Node::Apply(Op::Multiply, a, b)) if !self.varies(a) => mix(b, self.known(a)?, b, 0.0),
                (_, Node::Apply(Op::Multiply, a, b)) => mix(a, self.known(b)?, a, 0.0),
                _ => return None,
            };
            forms.insert(id, form);
        }
        forms.remove(&id)
    }
}

/// The node with each operand exchanged. A matrix's list is left as it is.
fn with_operands(node: Node, new: impl Fn(NodeId) -> NodeId) -> Node {
    match node {
        Node::Number(_) | Node::Parameter(_) | Node::Index(_) | Node::Matrix { .. } => node,
        Node::Datum { column, at } => Node::Datum { column, at: new(at) },
        Node::ParameterAt { offset, at } => Node::ParameterAt { offset, at: new(at) },
        Node::Apply(op, a, b) => Node::Apply(op, new(a), new(b)),
        Node::Select(condition, yes, no) => Node::Select(new(condition), new(yes), new(no)),
        Node::Reduce { kind, length, body } => Node::Reduce { kind, length, body: new(body) },
        Node::Coefficient(coefficient, operands) => Node::Coefficient(coefficient, operands.map(new)),
        Node::Entry(inverse, entry) => Node::Entry(new(inverse), entry),
    }
}
