use std::collections::BTreeMap;

use super::terrain::Terrain;
use crate::model::import::csg::{Placement, Primitive, Sketch};
use crate::support::error::Error;
use crate::support::limits;

#[derive(Default)]
pub(crate) struct Database {
    pub(super) objects: BTreeMap<String, Object>,
    /// Of each other file that was read.
    pub outside: Vec<blake3::Hash>,
}

impl Database {
    pub fn has(&self, name: &str) -> bool {
        self.objects.contains_key(name)
    }

    /// Of two objects with one name, the first counts.
    pub(crate) fn add(&mut self, named: Option<(String, Object)>) {
        if let Some((name, object)) = named {
            self.objects.entry(name).or_insert(object);
        }
    }
}

pub(crate) enum Object {
    Solid(Primitive),
    Combination(Combination),
    /// Geometry of a kind that is not supported, by the name of its type.
    Unsupported(String),
    /// A solid that cannot be made, and why.
    Broken(String),
    /// A solid that waits for the data of this name.
    Linked(String, Link),
    Sketch(Result<std::sync::Arc<Sketch>, &'static str>),
    Heights(Vec<u8>),
}

/// A solid that lacks its data.
pub(crate) enum Link {
    /// With an empty sketch.
    Swept(Primitive),
    Terrain(Terrain),
}

#[derive(Default)]
pub(crate) struct Combination {
    pub is_region: bool,
    pub is_air: bool,
    /// `None` if it has no members.
    pub tree: Option<Tree>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Union,
    Intersect,
    /// The first operand less all the others.
    Subtract,
    Xor,
    /// Of one operand.
    Not,
}

/// A combination's expression. Runs of one operator are one node, so that long lists are not deep.
pub(crate) enum Tree {
    Member(String, Box<Placement>),
    Operation { operator: Operator, operands: Vec<Tree>, depth: usize },
}

impl Tree {
    pub fn member(name: String, placement: Placement) -> Self {
        Self::Member(name, Box::new(placement))
    }

    pub fn depth(&self) -> usize {
        if let Self::Operation { depth, .. } = self { *depth } else { 0 }
    }

    pub fn join(self, operator: Operator, right: Option<Self>) -> Result<Self, Error> {
        let merges = matches!(operator, Operator::Union | Operator::Intersect | Operator::Subtract);
        let (mut operands, mut depth) = match self {
            Self::Operation { operator: own, operands, depth } if own == operator && merges => (operands, depth),
            left => {
                let depth = left.depth() + 1;
                (vec![left], depth)
            }
        };
        match right {
            Some(Self::Operation { operator: Operator::Union, operands: mut more, depth: own })
                if operator == Operator::Union =>
            {
                // The order of a union is free, and moving the shorter list keeps right-nested ones linear.
                if more.len() > operands.len() {
                    std::mem::swap(&mut more, &mut operands);
                }
                operands.append(&mut more);
                depth = depth.max(own);
            }
            Some(right) => {
                depth = depth.max(right.depth() + 1);
                operands.push(right);
            }
            None => {}
        }
        if depth > limits::NESTING {
            return Err(Error::limit(format!("operators nest deeper than the limit of {}", limits::NESTING)));
        }
        Ok(Self::Operation { operator, operands, depth })
    }

    /// From a version-4 list, in which union binds loosest and the first member's operator means nothing.
    pub fn from_list(members: Vec<(char, Self)>) -> Result<Option<Self>, Error> {
        let mut terms: Vec<Self> = Vec::new();
        for (symbol, member) in members {
            let operator = match symbol {
                '-' => Operator::Subtract,
                '+' => Operator::Intersect,
                'u' | 'U' => Operator::Union,
                _ => return Err(Error::input(format!("`{symbol}` is not an operator"))),
            };
            let term = match terms.pop_if(|_| operator != Operator::Union) {
                Some(term) => term.join(operator, Some(member))?,
                None => member,
            };
            terms.push(term);
        }
        Self::union_of(terms)
    }

    pub fn union_of(terms: Vec<Self>) -> Result<Option<Self>, Error> {
        let mut terms = terms.into_iter();
        terms.next().map(|first| terms.try_fold(first, |all, term| all.join(Operator::Union, Some(term)))).transpose()
    }

    /// The names of all members.
    pub fn members(&self) -> Vec<&str> {
        let (mut names, mut stack) = (Vec::new(), vec![self]);
        while let Some(tree) = stack.pop() {
            match tree {
                Self::Member(name, _) => names.push(&**name),
                Self::Operation { operands, .. } => stack.extend(operands.iter().rev()),
            }
        }
        names
    }
}

impl Combination {
    /// Applies an attribute of a version-5 database.
    pub fn set_attribute(&mut self, key: &str, value: &str) {
        match &*key.to_ascii_lowercase() {
            "region" => {
                self.is_region = !["no", "n", "0", "false", "off"].contains(&&*value.trim().to_ascii_lowercase())
            }
            "aircode" | "air" => self.is_air = value.trim().parse::<i64>().is_ok_and(|code| code != 0),
            _ => {}
        }
    }
}
