//! Shells and beams are *thick*: contact takes each for all that lies within a radius of its mid-surface or its axis. So both sides
//! of a sheet, its free edges and the rod round a beam need no faces of their own.

use crate::{lists::Lists, parameters::TIGHTEST_FOLD};
use brunt_mesh::Mesh;
use std::collections::{BTreeSet, BinaryHeap, HashMap};

/// The thickness of a mesh, and which of its pieces never meet. It goes by the nodes of the mesh, and is empty if nothing is thick.
#[derive(Clone, Default)]
pub struct Girth {
    /// Half the thickness at each node.
    pub(crate) radii: Vec<f64>,
    /// How far each stays from walls.
    standoffs: Vec<f64>,
    /// For each node, sorted, those that hang together with it too closely for any pieces of theirs to touch.
    kin: std::sync::Arc<Lists>,
    /// Pairs of parts that pass through each other, with the lower first.
    apart: BTreeSet<[u32; 2]>,
}

impl std::fmt::Debug for Girth {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Girth").finish_non_exhaustive()
    }
}

impl Girth {
    /// For a mesh whose shells and lines have their thickness. Some pairs of nodes are `joined` by ties.
    pub fn new(mesh: &Mesh, standoffs: &[f64], joined: &[[u32; 2]], apart: BTreeSet<[u32; 2]>) -> Self {
        let radii = mesh.half_thicknesses();
        let mut pairs = if radii.is_empty() { Vec::new() } else { near_along_the_surface(mesh, &radii) };
        pairs.extend(joined);
        pairs.extend(Vec::from_iter(pairs.iter().map(|&[a, b]| [b, a])));
        pairs.sort_unstable();
        pairs.dedup();
        let kin = Lists::new(radii.len(), pairs.iter().map(|&[a, b]| (a, b)));
        Self { radii, standoffs: standoffs.into(), kin: kin.into(), apart }
    }

    /// Whether nothing is thick.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.radii.is_empty()
    }

    /// Half the thickness at a node.
    #[inline(always)]
    pub fn radius(&self, node: u32) -> f64 {
        self.radii.get(node as usize).copied().unwrap_or_default()
    }

    #[inline(always)]
    pub(crate) fn standoff(&self, node: u32) -> f64 {
        self.standoffs.get(node as usize).copied().unwrap_or_default()
    }

    /// Whether two pieces never meet, given their parts and their nodes.
    pub(crate) fn keeps_apart(
        &self,
        [a, b]: [u32; 2],
        mut first: impl Iterator<Item = u32>,
        second: impl Iterator<Item = u32> + Clone,
    ) -> bool {
        let kin = |node: u32| if (node as usize) < self.radii.len() { self.kin.of(node) } else { &[] };
        self.apart.contains(&[a.min(b), a.max(b)])
            || first
                .any(|own| second.clone().any(|other| other == own || kin(own).binary_search(&other).is_ok()))
    }
}

/// The pairs of nodes between which the way along the surface is too short for a fold to bring them together, by Dijkstra's method.
fn near_along_the_surface(mesh: &Mesh, radii: &[f64]) -> Vec<[u32; 2]> {
    let faces = mesh.boundary();
    let steps = faces.iter().flat_map(|&face| {
        let nodes = Vec::from_iter(mesh.face_nodes(face));
        (0..nodes.len().pow(2)).map(move |pair| (nodes[pair / nodes.len()], nodes[pair % nodes.len()]))
    });
    let (neighbours, mut pairs) = (Lists::<u32>::new(radii.len(), steps), Vec::new());
    let (mut ways, mut open) = (HashMap::new(), BinaryHeap::new());
    for (start, radius) in (0..).zip(radii).filter(|own| *own.1 > 0.0) {
        ways.clear();
        // Numbers above zero are in the order of their bits.
        open.push(std::cmp::Reverse((0, start)));
        while let Some(std::cmp::Reverse((way, node))) = open.pop() {
            if ways.insert(node, way).is_some() {
                continue;
            }
            for &next in neighbours.of(node).iter().filter(|next| !ways.contains_key(next)) {
                let way = f64::from_bits(way)
                    + (mesh.points()[next as usize] - mesh.points()[node as usize]).norm();
                open.extend(
                    (way < TIGHTEST_FOLD * (radius + radii[next as usize]))
                        .then_some(std::cmp::Reverse((way.to_bits(), next))),
                );
            }
        }
        pairs.extend(ways.keys().filter(|&&node| node != start).map(|&node| [start, node]));
    }
    pairs
}
