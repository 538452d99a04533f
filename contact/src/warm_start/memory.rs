//! What contact carries from one step to the next, as plain numbers. Without it a run goes on soundly, but not with the
//! same bits.

use crate::{
    Contact,
    narrow_phase::{pair::Pair, touch::Candidate},
    surface::face_of,
};
use brunt_mesh::{Face, Vector};

/// Numbers that mean the same on any ranks. The lists of records have only this rank's, each of which starts with the node
/// of the mesh whose owner keeps it.
#[derive(Default)]
pub struct Memory {
    /// The reading that candidates wake by.
    pub odometer: f64,
    /// How far the last search has looked.
    pub halo: f64,
    /// The time that the last step's forces acted over.
    pub last_span: f64,
    /// Where the walls were at the last search.
    pub wall_anchors: Vec<Vector>,
    /// For each node: where it was then, and the one that it is pressed right onto.
    pub nodes: Vec<[f64; 5]>,
    /// For each candidate: its kind, the keys of its two pieces, when it wakes, and its force.
    pub candidates: Vec<[f64; 8]>,
    /// For each tie: its place among all, and its last impulse.
    pub ties: Vec<[f64; 5]>,
}

impl Memory {
    /// Faces that a surface must have to recall it, besides those around its own nodes and around these.
    pub fn faces(&self) -> impl Iterator<Item = Face> {
        let pieces = self.candidates.iter().flat_map(|own| match own[1] {
            0.0 => &own[3..4],
            1.0 => &own[2..4],
            _ => &[],
        });
        pieces.map(|&key| face_of(key as u64))
    }
}

impl Contact {
    /// What contact remembers between two steps.
    pub fn memory(&self) -> Memory {
        let (surface, anchors) = (&self.surface, &self.broad_phase.anchors);
        let name = |index: u32| f64::from(surface.nodes[index as usize]);
        let node = |index: u32| {
            let anchor = anchors.get(index as usize).copied().unwrap_or_default();
            [
                name(index),
                anchor.x,
                anchor.y,
                anchor.z,
                surface.name_of_twin(self.narrow_phase.twins[index as usize]).into(),
            ]
        };
        let candidate = |&Candidate { pair, wake, force }: &Candidate| {
            let [kind, first, second] = surface.name(pair).map(|key| key as f64);
            [name(surface.keeper(pair)), kind, first, second, wake, force.x, force.y, force.z]
        };
        let ties = self.ties.iter().zip(self.constraints.iter().map(|own| own.impulse));
        Memory {
            odometer: self.narrow_phase.odometer,
            halo: self.broad_phase.halo,
            last_span: self.last_span,
            wall_anchors: anchors.iter().skip(surface.nodes.len()).copied().collect(),
            nodes: (0..surface.nodes.len() as u32)
                .filter(|&index| self.rank_boundary.owns(index))
                .map(node)
                .collect(),
            candidates: self.narrow_phase.candidates.iter().map(candidate).collect(),
            ties: ties
                .map(|((number, tie), own)| [name(tie.terms[0].0), *number as f64, own.x, own.y, own.z])
                .collect(),
        }
    }

    /// Takes a memory back. `None` if it does not fit this surface and so many `walls`.
    pub fn recall(&mut self, memory: &Memory, walls: usize) -> Option<()> {
        let (surface, twins, mut anchors) =
            (&self.surface, &mut self.narrow_phase.twins, vec![Vector::zeros(); self.surface.nodes.len()]);
        let mut missing =
            (0..anchors.len() as u32).filter(|&index| self.rank_boundary.owns(index)).count() as isize;
        for &[node, x, y, z, twin] in &memory.nodes {
            let Ok(index) = surface.nodes.binary_search(&(node as u32)) else { continue };
            (anchors[index], twins[index], missing) =
                (Vector::new(x, y, z), surface.twin_named(twin as u32), missing - 1);
        }
        self.rank_boundary
            .outward
            .fetch(|index| anchors[index])
            .into_iter()
            .for_each(|(index, anchor)| anchors[index] = anchor);
        // Checkpoints of the first release lack the nodes behind a tie's gap. Without their anchors the search is made anew.
        let lacks_anchors = self.rank_boundary.ranks.any(missing != 0);
        if missing != 0 && !self.is_tied.contains(&true) || memory.ties.len() != self.ties.len() {
            return None;
        }
        (self.narrow_phase.odometer, self.broad_phase.halo, self.last_span) =
            (memory.odometer, if lacks_anchors { -1.0 } else { memory.halo }, memory.last_span);
        anchors.extend(&memory.wall_anchors);
        (self.broad_phase.anchors, self.first_odometer) = (anchors, self.narrow_phase.odometer);

        let candidate = |&[_, kind, first, second, wake, x, y, z]: &[f64; 8]| {
            let pair = surface.pair_named([kind, first, second].map(|key| key as u64))?;
            let fits = !matches!(pair, Pair::Wall(_, wall) if wall as usize >= walls);
            fits.then_some(Candidate { pair, wake, force: Vector::new(x, y, z) })
        };
        self.narrow_phase.candidates = memory.candidates.iter().map(candidate).collect::<Option<_>>()?;
        self.narrow_phase.candidates.sort_by_key(|candidate| candidate.pair);
        for &[_, number, x, y, z] in &memory.ties {
            let index = self.ties.binary_search_by_key(&(number as usize), |tie| tie.0).ok()?;
            self.constraints[index].impulse = Vector::new(x, y, z);
        }
        Some(())
    }
}
