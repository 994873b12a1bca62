//! Formulas in a normal form: sums and products are flat, and compare equal in any order.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::syntax::{Expr, Operator, with_stack};

/// A shared formula. The constructors in `arithmetic` and `arrays` keep it in normal form.
#[derive(Clone)]
pub(super) struct Term(Rc<Node>);

pub(super) struct Node {
    pub head: Head,
    pub parts: Vec<Term>,
    /// The length along each axis: none for a scalar, two for a matrix.
    pub shape: Vec<Term>,
    /// The value, if it is simple arithmetic on numbers and lengths.
    pub known: Option<f64>,
    /// Roughly how long it is on the page.
    pub size: usize,
    /// Bit `d % 64` is set if it depends on declaration `d`, also by way of definitions.
    pub parameters: u64,
    /// Made of whole numbers by adding and multiplying.
    pub is_whole: bool,
    pub id: u64,
}

#[derive(Clone)]
pub(super) enum Head {
    Number(f64),
    Symbol(Rc<Symbol>),
    /// `length`, `nrow` or `ncol` of a named array.
    Extent(&'static str, Rc<Symbol>),
    Add,
    /// A numerical coefficient, if there is one, comes first.
    Multiply,
    Power,
    /// A comparison, `and`, `or`, `%` or `@`.
    Operator(Operator),
    Not,
    Range,
    /// The array, then one index for each axis.
    Index,
    /// The index `:`.
    All,
    List,
    /// The body, the variable and what it runs over.
    Generator,
    /// A scalar stretched to the lengths that follow it.
    Fill,
    /// Kronecker's δ(i, j), for an element j of a parameter whose length is the third part.
    Delta,
    Call(&'static str),
}

pub(super) struct Symbol {
    pub name: String,
    pub role: Role,
}

pub(super) enum Role {
    /// By its place among the declarations.
    Parameter(usize),
    /// Numbers that the model holds, with the expression that stands for them there.
    Data(Expr),
    /// A text column, whose values are the places of its levels.
    Labels(Expr),
    Definition,
    /// A generator's variable. The number tells apart those of one name.
    Variable(usize),
    Pi,
}

impl Node {
    pub fn new(head: Head, parts: Vec<Term>, shape: Vec<Term>) -> Self {
        let known = || parts.iter().map(|part| part.known);
        let known = match head {
            Head::Number(value) => Some(value),
            Head::Add => known().sum(),
            Head::Multiply => known().product(),
            _ => None,
        };
        let is_whole = match head {
            Head::Number(value) => value.fract() == 0.0 && value.abs() < 1e9,
            Head::Add | Head::Multiply => parts.iter().all(|part| part.is_whole),
            Head::Range => parts[0].is_whole,
            Head::Extent(..) | Head::Call("which") => true,
            _ => false,
        };
        let parameters = parts.iter().fold(0, |all, part| all | part.parameters);
        Self { id: identity(&head, &parts), size: size(&head, &parts), head, parts, shape, known, parameters, is_whole }
    }

    pub fn leaf(name: impl Into<String>, role: Role, shape: Vec<Term>) -> Self {
        Self::new(Head::Symbol(Rc::new(Symbol { name: name.into(), role })), Vec::new(), shape)
    }

    /// A name that stands for `body`.
    pub fn standing_for(name: impl Into<String>, body: &Term) -> Self {
        let leaf = Self::leaf(name, Role::Definition, body.shape.clone());
        Self { known: body.known, parameters: body.parameters, is_whole: body.is_whole, ..leaf }
    }

    pub fn shared(self) -> Term {
        Term(Rc::new(self))
    }
}

/// A 64-bit digest, which serves as equality. Operands of `+` and `*` enter it in no order.
fn identity(head: &Head, parts: &[Term]) -> u64 {
    let mut hasher = DefaultHasher::new();
    std::mem::discriminant(head).hash(&mut hasher);
    match head {
        Head::Number(value) => value.to_bits().hash(&mut hasher),
        Head::Symbol(symbol) => {
            let serial = if let Role::Variable(serial) = symbol.role { serial } else { 0 };
            (&symbol.name, std::mem::discriminant(&symbol.role), serial).hash(&mut hasher);
        }
        Head::Extent(function, symbol) => (function, &symbol.name).hash(&mut hasher),
        Head::Operator(operator) => operator.hash(&mut hasher),
        Head::Call(function) => function.hash(&mut hasher),
        _ => {}
    }
    match head {
        Head::Add | Head::Multiply => parts.iter().fold(0_u64, |sum, part| sum.wrapping_add(part.id)).hash(&mut hasher),
        _ => parts.hash(&mut hasher),
    }
    hasher.finish()
}

fn size(head: &Head, parts: &[Term]) -> usize {
    if matches!(head, Head::Index) && parts.iter().all(|part| part.parts.is_empty()) {
        return 3;
    }
    let is_product = matches!(head, Head::Multiply | Head::Power);
    let part_size = |part: &Term| match part.head {
        // A minus sign or a division takes no room of its own, but brackets do.
        Head::Number(-1.0) if is_product => 0,
        Head::Number(1.0) if matches!(head, Head::Add) => 1,
        Head::Add if is_product => part.size.saturating_add(1),
        _ => part.size,
    };
    let own = if is_product || matches!(head, Head::Add) { 0 } else { 2 };
    parts.iter().map(part_size).fold(own, usize::saturating_add)
}

impl Term {
    pub fn raw(head: Head, parts: Vec<Term>, shape: Vec<Term>) -> Self {
        Node::new(head, parts, shape).shared()
    }

    pub fn number(value: f64) -> Self {
        // Adding zero turns −0 into 0.
        Self::raw(Head::Number(value + 0.0), Vec::new(), Vec::new())
    }

    pub fn as_number(&self) -> Option<f64> {
        if let Head::Number(value) = self.head { Some(value) } else { None }
    }

    pub fn as_symbol(&self) -> Option<&Rc<Symbol>> {
        if let Head::Symbol(symbol) = &self.head { Some(symbol) } else { None }
    }

    /// The arguments, if this calls `function`.
    pub fn as_call(&self, function: &str) -> Option<&[Term]> {
        matches!(self.head, Head::Call(name) if name == function).then_some(&self.parts)
    }

    pub fn is(&self, value: f64) -> bool {
        self.as_number() == Some(value)
    }

    pub fn is_zero(&self) -> bool {
        self.unfilled().is(0.0)
    }

    pub fn is_scalar(&self) -> bool {
        self.shape.is_empty()
    }

    pub fn is_labels(&self) -> bool {
        self.as_symbol().is_some_and(|symbol| matches!(symbol.role, Role::Labels(_)))
    }

    pub fn is_variable(&self) -> bool {
        self.as_symbol().is_some_and(|symbol| matches!(symbol.role, Role::Variable(_)))
    }

    /// Equal as formulas, or known to have one value.
    pub fn is_same_number(&self, other: &Term) -> bool {
        self == other || self.known.is_some() && self.known == other.known
    }

    pub fn any(&self, test: &impl Fn(&Term) -> bool) -> bool {
        test(self) || with_stack(|| self.parts.iter().any(|part| part.any(test)))
    }

    pub fn mentions(&self, other: &Term) -> bool {
        self.any(&|part| part == other)
    }

    /// Whether it needs no enclosing generator to have a value.
    pub fn is_closed(&self) -> bool {
        fn closed<'a>(term: &'a Term, bound: &mut Vec<&'a Term>) -> bool {
            let outer = bound.len();
            bound.extend(matches!(term.head, Head::Generator).then(|| &term.parts[1]));
            let is_bound = !term.is_variable() || bound.contains(&term);
            let result = is_bound && with_stack(|| term.parts.iter().all(|part| closed(part, bound)));
            bound.truncate(outer);
            result
        }
        closed(self, &mut Vec::new())
    }

    /// Applies `rule` to every part, from the leaves up.
    pub fn rewritten(&self, rule: &mut impl FnMut(Term) -> Term) -> Term {
        self.rewritten_once(rule, &mut FxHashMap::default())
    }

    fn rewritten_once(&self, rule: &mut impl FnMut(Term) -> Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(result) = done.get(self) {
            return result.clone();
        }
        let parts = with_stack(|| self.parts.iter().map(|part| part.rewritten_once(rule, done)).collect());
        let result = rule(self.with_parts(parts));
        done.insert(self.clone(), result.clone());
        result
    }

    pub fn replaced(&self, old: &Term, new: &Term) -> Term {
        self.rewritten(&mut |part| if part == *old { new.clone() } else { part })
    }

    /// The same operation on other parts, in normal form again.
    pub fn with_parts(&self, parts: Vec<Term>) -> Term {
        if parts == self.parts { self.clone() } else { Term::build(self.head.clone(), parts) }
    }
}

impl Deref for Term {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.id.hash(hasher);
    }
}

/// Gathers the values of each key, with the keys in the order in which they first appear.
pub(super) fn grouped<T>(pairs: impl IntoIterator<Item = (Term, T)>) -> Vec<(Term, Vec<T>)> {
    let mut places = FxHashMap::default();
    let mut groups: Vec<(Term, Vec<T>)> = Vec::new();
    for (key, value) in pairs {
        let place = *places.entry(key.clone()).or_insert(groups.len());
        if place == groups.len() {
            groups.push((key, Vec::new()));
        }
        groups[place].1.push(value);
    }
    groups
}
