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
use brunt_engine::{Fittings, Joint};
use std::collections::BTreeSet;

/// The joints so far, and what they keep from meeting by contact.
#[derive(Default)]
struct Joined {
    joints: Vec<Joint>,
    /// Pairs of nodes.
    kin: Vec<[u32; 2]>,
    /// Pairs of parts, with the lower first.
    apart: BTreeSet<[u32; 2]>,
}

/// Also returns the thickness that contact sees.
pub fn build(file: &Value, assembly: &Assembly, context: &mut Context) -> (Fittings, Girth) {
    let mut joined = Joined::default();
    embedding::add(file, assembly, &mut joined, context);
    for table in file.list("tie").iter().filter(|table| ties::is_structural(table, assembly)) {
        ties::add(table, assembly, &mut joined, context);
    }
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
        joints: joined.joints,
        standoffs: assembly.standoffs.clone(),
    };
    (fittings, Girth::new(&assembly.mesh, &assembly.standoffs, &joined.kin, joined.apart))
}
