//! Shells and beams are *thick*: contact takes each for all that lies within a radius of its mid-surface or its axis. So both sides
//! of a sheet, its free edges and the rod round a beam need no faces of their own.

use crate::{lists::Lists, parameters::TIGHTEST_FOLD};
use brunt_mesh::Mesh;
use std::{
    cmp::Reverse,
    collections::{BTreeSet, BinaryHeap},
};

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
        let of_solids =
            Vec::from_iter(pairs.iter().filter(|own| radii[own[1] as usize] == 0.0).map(|&[a, b]| [b, a]));
        // What is near a tied node along its sheet is near what that is tied to.
        let near = |node: u32| {
            pairs[pairs.partition_point(|own| own[0] < node)..]
                .iter()
                .take_while(move |own| own[0] == node)
                .map(|own| own[1])
        };
        let tied = Vec::from_iter(
            joined.iter().flat_map(|&[a, b]| near(a).chain([a]).flat_map(move |a| [[a, b], [b, a]])),
        );
        pairs.extend(tied.into_iter().chain(of_solids));
        // This sort finds that most are in order already.
        pairs.sort();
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
    // For each node, the last start that it has been reached from, and the shortest way from there so far.
    let (mut ways, mut open) = (vec![(u32::MAX, 0.0); radii.len()], BinaryHeap::new());
    for (start, radius) in (0..).zip(radii).filter(|own| *own.1 > 0.0) {
        let first = pairs.len();
        ways[start as usize] = (start, 0.0);
        // Numbers above zero are in the order of their bits.
        open.push(Reverse((0, start)));
        while let Some(Reverse((way, node))) = open.pop() {
            if f64::from_bits(way) > ways[node as usize].1 {
                continue;
            }
            for &next in neighbours.of(node) {
                let way = f64::from_bits(way)
                    + (mesh.points()[next as usize] - mesh.points()[node as usize]).norm();
                let (is_new, known) = (ways[next as usize].0 != start, ways[next as usize].1);
                if way < TIGHTEST_FOLD * (radius + radii[next as usize]) && (is_new || way < known) {
                    pairs.extend(is_new.then_some([start, next]));
                    ways[next as usize] = (start, way);
                    open.push(Reverse((way.to_bits(), next)));
                }
            }
        }
        pairs[first..].sort_unstable();
    }
    pairs
}
