//! The shape of a type: the names and kinds of its fields and variants, at every depth.
//!
//! The encoding of a value does not describe itself, so only a type of the same shape can read it.

use super::probe::{Probe, Request, Step, requests_at};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// The kind of a part that no probe has reached. It matches any other.
const UNKNOWN: &str = "unknown";

/// A graph, since a type may contain itself. The first node is the whole type.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Shape(Vec<Node>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Node {
    kind: String,
    type_name: String,
    /// Each with its name, which is empty for an item of a list or an option, and its node.
    parts: Vec<(String, usize)>,
}

impl Shape {
    pub fn of<T: DeserializeOwned>() -> Self {
        Self::explore(|probe| drop(T::deserialize(probe)), &mut |_, _| {})
    }

    /// `visit_variant` gets the name of each variant of each enum, and a route to it.
    pub(super) fn explore(
        deserialize: fn(Probe),
        visit_variant: &mut dyn FnMut(String, &[Step]),
    ) -> Self {
        let mut explorer = Explorer::default();
        explorer.add(requests_at(deserialize, &[]).first(), Vec::new());
        while let Some((node, request, route)) = explorer.unexplored.pop_front() {
            let (mut found, mut is_by_name) = (VecDeque::new(), false);
            for index in 0..request.parts {
                let onward =
                    |is_by_name| [route.as_slice(), &[Step { index, is_by_name }]].concat();
                let has_names = matches!(request.kind, "struct" | "enum" | "map");
                for way in [has_names, false] {
                    if found.is_empty() {
                        (found, is_by_name) = (requests_at(deserialize, &onward(way)).into(), way);
                    }
                }
                let route = onward(is_by_name);
                if request.kind == "enum" {
                    visit_variant(
                        format!("{}::{}", request.type_name, label(&request, index)),
                        &route,
                    );
                }
                let part = explorer.add(found.pop_front().as_ref(), route);
                explorer.nodes[node].parts.push((label(&request, index), part));
            }
        }
        Self(explorer.nodes)
    }

    /// Whether every part refers to a node. A shape from a file must be checked for that.
    pub fn is_whole(&self) -> bool {
        let mut parts = self.0.iter().flat_map(|node| &node.parts);
        !self.0.is_empty() && parts.all(|&(_, node)| node < self.0.len())
    }

    /// The outermost difference, as a phrase in which the whole is `name` and this shape is `here`.
    pub fn difference(&self, name: &str, here: &str, other: &Self, there: &str) -> Option<String> {
        let (mut seen, mut pairs) = (BTreeSet::new(), VecDeque::from([(0, 0, name.to_owned())]));
        while let Some((one, another, path)) = pairs.pop_front() {
            let (ours, theirs) = (&self.0[one], &other.0[another]);
            if !seen.insert((one, another)) || ours.kind == UNKNOWN || theirs.kind == UNKNOWN {
                continue;
            }
            // A type may be renamed, but not exchanged for another that both shapes have.
            let is_exchanged = ours.type_name != theirs.type_name
                && other.has_type(&ours.type_name)
                && self.has_type(&theirs.type_name);
            if ours.kind != theirs.kind || !ours.labels().eq(theirs.labels()) || is_exchanged {
                let (ours, theirs) = (ours.describe(), theirs.describe());
                return Some(format!("`{path}` is {ours} {here}, but {theirs} {there}"));
            }
            for ((label, one), (_, another)) in ours.parts.iter().zip(&theirs.parts) {
                pairs.push_back((*one, *another, format!("{path}{}", ours.step(label))));
            }
        }
        None
    }

    /// Whether some part could not be reached, so that a change there would go unseen.
    pub fn has_unknown_part(&self) -> bool {
        self.0.iter().any(|node| node.kind == UNKNOWN)
    }

    pub fn matches(&self, other: &Self) -> bool {
        self.difference("", "", other, "").is_none()
    }

    fn has_type(&self, name: &str) -> bool {
        !name.is_empty() && self.0.iter().any(|node| node.type_name == name)
    }
}

impl Node {
    fn labels(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().map(|(label, _)| label.as_str())
    }

    fn describe(&self) -> String {
        let title = [self.kind.as_str(), &self.type_name].join(" ");
        let title = title.trim_end();
        match self.kind.as_str() {
            "struct" | "enum" => {
                format!("{title} {{ {} }}", self.labels().collect::<Vec<_>>().join(", "))
            }
            "tuple" => format!("{title} of {}", self.parts.len()),
            _ => title.into(),
        }
    }

    /// How a path goes on to one of its parts.
    fn step(&self, label: &str) -> String {
        match self.kind.as_str() {
            "enum" => format!("::{label}"),
            "sequence" | "map" => format!("[{label}]"),
            "option" | "newtype" => String::new(),
            _ => format!(".{label}"),
        }
    }
}

fn label(request: &Request, index: usize) -> String {
    match request.kind {
        "struct" | "enum" => request.labels[index].into(),
        "map" => ["key", "value"][index].into(),
        "tuple" => index.to_string(),
        _ => String::new(),
    }
}

#[derive(Default)]
struct Explorer {
    nodes: Vec<Node>,
    known: BTreeMap<Option<Request>, usize>,
    unexplored: VecDeque<(usize, Request, Vec<Step>)>,
}

impl Explorer {
    /// The node for a request. A new one joins the `unexplored`.
    fn add(&mut self, request: Option<&Request>, route: Vec<Step>) -> usize {
        let (request, node) = (request.copied(), self.nodes.len());
        if request.is_none_or(|request| request.visitor.is_some() || request.parts == 0) {
            let known = *self.known.entry(request).or_insert(node);
            if known != node {
                return known;
            }
        }
        let (kind, type_name) = request.map_or((UNKNOWN, ""), |it| (it.kind, it.type_name));
        self.nodes.push(Node { kind: kind.into(), type_name: type_name.into(), parts: Vec::new() });
        self.unexplored.extend(request.map(|request| (node, request, route)));
        node
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::{collections::HashMap, net::IpAddr, num::NonZeroU8, time::Duration};

    /// The difference between two sets of types, each of which has a `T`.
    macro_rules! difference {
        ({ $($old:item)* } { $($new:item)* }) => {{
            let old = { $(#[allow(dead_code)] #[derive(Deserialize)] $old)* Shape::of::<T>() };
            let new = { $(#[allow(dead_code)] #[derive(Deserialize)] $new)* Shape::of::<T>() };
            assert!(old.is_whole() && old.matches(&old) && new.matches(&new));
            old.difference("it", "then", &new, "now").unwrap_or_default()
        }};
    }

    #[test]
    fn a_change_is_named_wherever_it_is() {
        assert_eq!(
            difference!({ struct T { a: u32, b: u32 } } { struct T { b: u32, a: u32 } }),
            "`it` is struct T { a, b } then, but struct T { b, a } now"
        );
        assert_eq!(
            difference!(
                { struct T { a: Option<Vec<HashMap<String, (u8, u32)>>> } }
                { struct T { a: Option<Vec<HashMap<String, (u8, i32)>>> } }
            ),
            "`it.a[][value].1` is u32 then, but i32 now"
        );
        assert_eq!(
            difference!(
                { enum T { A { x: u8 }, B { x: u8 }, C(u8, u8), D } }
                { enum T { A { x: u8 }, B { x: i8 }, C(u8, u8), D } }
            ),
            "`it::B.x` is u8 then, but i8 now"
        );
        assert_eq!(
            difference!({ struct T(u8, E); enum E { A, B } } { struct T(u8, E); enum E { B, A } }),
            "`it.1` is enum E { A, B } then, but enum E { B, A } now"
        );
        assert_eq!(
            difference!({ struct T([u8; 3]); } { struct T([u8; 4]); }),
            "`it` is tuple of 3 then, but tuple of 4 now"
        );
    }

    #[test]
    fn a_type_may_be_renamed_but_not_exchanged() {
        assert_eq!(
            difference!(
                { struct T(Feet, Vec<u8>); struct Feet(f64); }
                { struct T(Length, VecDeque<u8>); struct Length(f64); }
            ),
            ""
        );
        assert_eq!(
            difference!(
                { struct T(Feet, Knots); struct Feet(f64); struct Knots(f64); }
                { struct T(Knots, Feet); struct Feet(f64); struct Knots(f64); }
            ),
            "`it.0` is newtype Feet then, but newtype Knots now"
        );
    }

    #[test]
    fn recursive_large_and_choosy_types_hide_nothing_behind_them() {
        #[allow(dead_code)]
        #[derive(Deserialize)]
        enum Tree<L> {
            Fork(Box<Tree<L>>, Box<Tree<L>>),
            Bush(Vec<Tree<L>>),
            Leaf(L),
        }
        type Hard = (Tree<u8>, [[[u8; 32]; 32]; 32], NonZeroU8, IpAddr, Duration);
        assert_eq!(
            difference!({ struct T(Hard, Tree<f32>); } { struct T(Hard, Tree<f64>); }),
            "`it.1::Leaf` is f32 then, but f64 now"
        );
    }

    #[test]
    fn a_type_that_takes_no_made_up_value_hides_only_the_rest_of_a_tuple() {
        #[derive(PartialEq, Eq, Hash)]
        struct Never;
        impl<'de> Deserialize<'de> for Never {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                assert_eq!(Vec::<u8>::deserialize(from)?.len(), 7);
                Ok(Self)
            }
        }
        assert_eq!(
            difference!(
                { struct T { n: Never, map: HashMap<Never, E> } enum E { A { n: Never, x: u8 } } }
                { struct T { n: Never, map: HashMap<Never, E> } enum E { A { n: Never, x: i8 } } }
            ),
            "`it.map[value]::A.x` is u8 then, but i8 now"
        );
        assert!(Shape::of::<(Never, u8)>().has_unknown_part());
        assert!(!Shape::of::<(Duration, IpAddr, Result<u8, u8>, Never)>().has_unknown_part());
    }
}
