//! What contact carries from one step to the next, as plain numbers. Without it a run goes on soundly, but not with the
//! same bits.

use crate::{
    Contact,
    narrow_phase::{pair::Pair, touch::Lasting},
    surface::face_of,
};
use brunt_mesh::{Face, Vector};

/// Numbers that mean the same on any ranks. The lists of records have only this rank's, each of which starts with the node
/// of the mesh whose owner keeps it.
#[derive(Default)]
pub struct Memory {
    /// The time that the last step's forces acted over.
    pub last_span: f64,
    /// For each touch: its kind, the keys of its two pieces, a zero, and its force. Records without a force are passed over.
    pub touches: Vec<[f64; 8]>,
    /// For each tie: its place among all, and its last impulse.
    pub ties: Vec<[f64; 5]>,
}

impl Memory {
    /// Faces that a surface must have to recall it, besides those around its own nodes and around these.
    pub fn faces(&self) -> impl Iterator<Item = Face> {
        let pieces = self.touches.iter().filter(|own| own[5..] != [0.0; 3]).flat_map(|own| match own[1] {
            0.0 => &own[3..4],
            1.0 | 6.0 | 7.0 => &own[2..4],
            _ => &[],
        });
        pieces.map(|&key| face_of(key as u64))
    }
}

impl Contact {
    /// What contact remembers between two steps.
    pub fn memory(&self) -> Memory {
        let surface = &self.surface;
        let name = |index: u32| f64::from(surface.nodes[index as usize]);
        let touch = |&Lasting { pair, force }: &Lasting| {
            let [kind, first, second] = surface.name(pair).map(|key| key as f64);
            [name(surface.keeper(pair)), kind, first, second, 0.0, force.x, force.y, force.z]
        };
        let ties = self.ties.iter().zip(self.constraints.all.iter().map(|own| own.impulse));
        Memory {
            last_span: self.last_span,
            touches: self.narrow_phase.lasting.iter().map(touch).collect(),
            ties: ties
                .map(|((number, tie), own)| [name(tie.terms[0].0), *number as f64, own.x, own.y, own.z])
                .collect(),
        }
    }

    /// Takes a memory back. `None` if it does not fit this surface and so many `walls`.
    pub fn recall(&mut self, memory: &Memory, walls: usize) -> Option<()> {
        if memory.ties.len() != self.ties.len() {
            return None;
        }
        self.last_span = memory.last_span;
        let touch = |&[_, kind, first, second, _, x, y, z]: &[f64; 8]| {
            let pair = self.surface.pair_named([kind, first, second].map(|key| key as u64))?;
            let fits = !matches!(pair, Pair::Wall(_, wall) if wall as usize >= walls)
                && !matches!(pair, Pair::WallPiece(.., wall) if usize::from(wall) >= walls);
            fits.then_some(Lasting { pair, force: Vector::new(x, y, z) })
        };
        let touches = memory.touches.iter().filter(|own| own[5..] != [0.0; 3]);
        self.narrow_phase.lasting = touches.map(touch).collect::<Option<_>>()?;
        self.narrow_phase.lasting.sort_by_key(|own| own.pair);
        for &[_, number, x, y, z] in &memory.ties {
            let index = self.ties.binary_search_by_key(&(number as usize), |tie| tie.0).ok()?;
            self.constraints.all[index].impulse = Vector::new(x, y, z);
        }
        Some(())
    }
}
