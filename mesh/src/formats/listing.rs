//! Nodes and elements as keyword files list them: by number and in any order. They go into the draft
//! once all are known, a part's as often as it is placed.

use super::{
    deck::{At, Place, Result},
    draft::{Draft, Shape},
    numbering::Numbering,
};
use crate::{CellKind, Vector};

pub(super) struct Node {
    pub number: u64,
    pub point: Vector,
    pub place: Place,
}

impl Node {
    pub fn add(&self, point: Vector, nodes: &mut Numbering, draft: &mut Draft) -> Result<()> {
        if !nodes.insert(self.number, draft.add_node(point).at(self.place)?) {
            return Err(self.place.fault(format!("node {} is defined twice", self.number)));
        }
        Ok(())
    }
}

pub(super) struct Element {
    pub number: u64,
    /// None if the element is skipped.
    pub kind: Option<CellKind>,
    pub corners: [u64; 10],
    /// Whether it has further nodes, which are dropped.
    pub is_higher: bool,
    pub place: Place,
}

impl Element {
    /// Returns the element's index.
    pub fn add(&self, nodes: &Numbering, elements: &mut Numbering, draft: &mut Draft) -> Result<u32> {
        let Self { number, place, .. } = *self;
        let index = match self.kind {
            Some(kind) => {
                let mut corners = [0; 8];
                for (corner, &node) in corners.iter_mut().zip(&self.corners[..kind.corners()]) {
                    *corner = nodes.get(node).ok_or_else(|| {
                        place.fault(format!("element {number} uses node {node}, which is not defined"))
                    })?;
                }
                let shape = if kind == CellKind::Line { Shape::Line } else { Shape::Cell(kind) };
                let index = draft.add_element(shape, &corners, number).at(place)?;
                if self.is_higher {
                    let count = match kind {
                        CellKind::Triangle => 6,
                        CellKind::Tetrahedron => 10,
                        _ => kind.corners(),
                    };
                    let middles: Option<Vec<_>> =
                        self.corners[kind.corners()..count].iter().map(|&node| nodes.get(node)).collect();
                    draft.add_mid_side_nodes(index, &middles.unwrap_or_default()).at(place)?;
                }
                index
            }
            None => draft.add_skipped_element().at(place)?,
        };
        if !elements.insert(number, index) {
            return Err(place.fault(format!("element {number} is defined twice")));
        }
        Ok(index)
    }
}
