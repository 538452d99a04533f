//! What is fitted to the mesh: embedded parts, the ties of shells and beams, welds, point masses and rigid bodies of chosen nodes.

mod embedding;
mod nodes;
mod search;
mod ties;
mod welds;

pub use embedding::inherit_velocities;
pub use ties::is_structural as is_structural_tie;

use super::{Context, parts::Assembly};
use crate::input::value::Value;
use brunt_contact::Girth;
use brunt_engine::{Drive, DrivenSet, Fittings, Joint, StageSet};
use std::collections::BTreeSet;

/// The joints so far, and what they keep from meeting by contact.
#[derive(Default)]
pub struct Joined {
    joints: Vec<Joint>,
    /// Pairs of nodes.
    kin: Vec<[u32; 2]>,
    /// Pairs of parts, with the lower first.
    apart: BTreeSet<[u32; 2]>,
}

impl Joined {
    /// The thickness that contact sees.
    pub fn into_girth(self, assembly: &Assembly) -> Girth {
        Girth::new(&assembly.mesh, &assembly.standoffs, &self.kin, self.apart)
    }
}

/// Also returns what contact needs to know of them.
pub fn build(
    file: &Value,
    assembly: &Assembly,
    driven: &[DrivenSet],
    context: &mut Context,
) -> (Fittings, Joined) {
    let mut joined = Joined::default();
    let holds = |own: &DrivenSet, node: u32| {
        own.drive == Drive::Fixed && own.stages == StageSet::ALL && own.set.nodes.binary_search(&node).is_ok()
    };
    let is_held =
        |node: u32| (0..3).all(|axis| driven.iter().any(|own| own.axis == axis && holds(own, node)));
    embedding::add(file, assembly, &mut joined, context);
    for table in file.list("tie").iter().filter(|table| ties::is_structural(table, assembly)) {
        ties::add(file, table, assembly, &is_held, &mut joined, context);
    }
    ties::add_shared_nodes(assembly, &mut joined);
    for table in file.list("weld") {
        welds::add(table, assembly, &mut joined, context);
    }
    let fittings = Fittings {
        masses: file
            .list("mass")
            .iter()
            .filter_map(|table| nodes::masses(table, assembly, context))
            .flatten()
            .collect(),
        rigid_sets: file
            .list("rigid_body")
            .iter()
            .filter_map(|table| nodes::rigid_set(table, assembly, context))
            .collect(),
        joints: std::mem::take(&mut joined.joints),
        standoffs: assembly.standoffs.clone(),
    };
    (fittings, joined)
}
