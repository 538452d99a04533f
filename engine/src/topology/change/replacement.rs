//! Completing a change in which new cells take the place of old ones, with what the run has done to the mesh so far.

use super::{
    CellMap, CellSource, MeshChange, MeshMap, NodeSource, Replacement, Sampling, Side,
    masses::{self, Masses},
    motions::{Motions, Obstacles},
};
use crate::{Model, TopologyState, model::topology_state::Crack};
use brunt_mesh::Face;
use std::collections::{BTreeMap, BTreeSet};

impl MeshChange {
    /// The change to a refined or coarsened mesh. The `model` on it has no topology state yet.
    pub fn nested(
        model: Model,
        nodes: Vec<NodeSource>,
        sources: Vec<CellSource>,
        old: Side,
        obstacles: Obstacles,
    ) -> Self {
        let (mut state, ranks) = (carried_state(old, &nodes, &sources), old.domain.ranks());
        if !old.body.topology_state.proportions.is_empty() {
            let made = |(cell, source): (usize, &CellSource)| match source {
                CellSource::Kept(old_cell) => old.body.made_proportions(*old_cell as usize),
                _ => model.body.made_proportions(cell),
            };
            state.proportions = sources.iter().enumerate().map(made).collect();
        }
        let is_weighed = |cell: usize| masses::weighs(old, &sources[cell]);
        let (borrowed, motions) = Motions::around(&model, &nodes, &sources, old, obstacles, is_weighed);
        let masses = Masses::of_nested(&model.body, &sources, &borrowed, &motions, &mut state.mass_factors);
        // A node that is added between the wall of a hole and the axis is off the axis too.
        let is_open =
            |&node: &u32| model.body.is_on_axis(node) && motions.after[node as usize].position.x != 0.0;
        state.opened.extend(ranks.gather((0..nodes.len() as u32).filter(is_open).collect()));
        let replacement = Replacement {
            sources,
            is_nested: true,
            masses,
            is_loose: Vec::new(),
            motions: ranks.is_alone().then_some(motions),
        };
        Self {
            model: Some(model.inheriting(state)),
            map: MeshMap { nodes, cells: CellMap::Replaced(replacement) },
        }
    }

    /// The change to a mesh in which a part has new cells. The `model` on it has no topology state yet.
    pub fn sampled(
        model: Model,
        nodes: Vec<NodeSource>,
        sources: Vec<CellSource>,
        old: Side,
        sampling: Sampling,
    ) -> Self {
        let Sampling { provenance, mass_factors, proportions, is_loose, .. } = sampling;
        // Where there is a forest, it has the provenance.
        let provenance = model.adaptivity.is_none().then_some(provenance);
        let mut state = carried_state(old, &nodes, &sources);
        // The wall of a hole has now been drawn off the axis.
        state.opened.retain(|&node| model.body.is_on_axis(node));
        let model = model.inheriting(TopologyState { provenance, mass_factors, proportions, ..state });
        let masses = Masses::of_sampled(&sources, old);
        let replacement = Replacement { sources, is_nested: false, masses, is_loose, motions: None };
        Self { model: Some(model), map: MeshMap { nodes, cells: CellMap::Replaced(replacement) } }
    }
}

/// The old topology state in the numbers of the new mesh. The new cells have yet to be weighed.
fn carried_state(old: Side, nodes: &[NodeSource], sources: &[CellSource]) -> TopologyState {
    let (state, patches) = (&old.body.topology_state, old.domain.patches(&old.body.mesh));
    let first = |source: &CellSource| source.overlapped().start;
    let patch = |source: &CellSource| {
        patches.get(first(source)).map(|&own| if source.is_new() { u32::MAX } else { own })
    };
    let was_opened =
        |source: &NodeSource| matches!(source, NodeSource::Kept(node) if state.opened.contains(node));
    TopologyState {
        mass_factors: sources
            .iter()
            .map(|source| *state.mass_factors.get(first(source)).unwrap_or(&1.0))
            .collect(),
        proportions: Vec::new(),
        patches: sources.iter().map_while(patch).collect(),
        eroded: sources.iter().map_while(|source| state.eroded.get(first(source)).copied()).collect(),
        cracks: carried_cracks(old, sources),
        opened: (0..).zip(nodes).filter(|(_, source)| was_opened(source)).map(|(node, _)| node).collect(),
        exposed: BTreeSet::new(),
        provenance: None,
    }
}

/// A crack goes with either of its cells. Its faces are then outer ones, if they have parted.
fn carried_cracks(old: Side, sources: &[CellSource]) -> BTreeMap<Face, Crack> {
    let cracks = &old.body.topology_state.cracks;
    if cracks.is_empty() {
        return BTreeMap::new();
    }
    let mut numbers = vec![None; old.body.mesh.cells()];
    for (source, cell) in sources.iter().zip(0..).filter(|own| !own.0.is_new()) {
        numbers[source.overlapped().start] = Some(cell);
    }
    let moved = |face: Face| Some(Face { cell: numbers[face.cell as usize]?, ..face });
    // The lower face must stay the lower.
    let carried = |(&face, crack): (&Face, &Crack)| {
        Some((moved(face)?, Crack { other: moved(crack.other)?, ..*crack }))
    };
    cracks.iter().filter_map(carried).filter(|(face, crack)| *face < crack.other).collect()
}
