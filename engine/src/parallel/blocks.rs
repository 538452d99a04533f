//! Cutting a model's cells into blocks along its curve, and into the patches that share a dilatation.

use crate::{Body, Model};
use brunt_elements::kernel::{BLOCK_SIZE, Kernel};
use brunt_loadbalance::{CurveKind, SpaceCurve};
use brunt_mesh::{Stars, Vector};

const NONE: u32 = u32::MAX;

/// Cells of one part and kind, patch after patch, with those that have eroded.
#[derive(Default)]
pub(crate) struct Cells {
    pub cells: Vec<u32>,
    /// Empty if the element has no patches.
    pub patch_ends: Vec<u8>,
    /// At each corner of each cell, if the domain may have to be reconnected.
    pub masses: Vec<f64>,
}

/// A guess at the work of so many cells, until it has been measured.
pub(crate) fn cost(kernel: &Kernel, cells: usize) -> f64 {
    cells as f64
        * if kernel.is_rigid() {
            0.2
        } else if kernel.is_structural() {
            0.4 * kernel.points() as f64
        } else {
            kernel.points() as f64
        }
}

/// Walks along the curve and fills one block at a time for each part and kind of cell.
pub(crate) fn cut(model: &Model) -> Vec<Cells> {
    let (mesh, bounds) = (&*model.body.mesh, model.body.mesh.bounds());
    let along = |kind| {
        let curve =
            SpaceCurve::new(kind, model.body.geometry.dimension(), bounds.min.into(), bounds.max.into());
        curve.order(mesh.cells(), |cell| mesh.centre(cell).into())
    };
    // Patches are part of the method, so the user's curve must not change them.
    let hilbert = along(CurveKind::Hilbert);
    let patches = Patches::grow(&model.body, &hilbert);
    let order = if model.curve == CurveKind::Hilbert { hilbert } else { along(model.curve) };

    let mut open = vec![[None; brunt_mesh::CellKind::ALL.len()]; model.body.parts.len()];
    let mut blocks: Vec<Cells> = Vec::new();
    for cell in &order {
        let patch =
            patches.as_ref().and_then(|patches| patches.members.get(patches.of[*cell as usize] as usize));
        let part = model.body.part_of(*cell as usize);
        // The sub-cells of a composite element follow each other.
        let (start, size) =
            (model.body.parts[part].cells.start as u32, model.body.parts[part].kernels[0].sub_cells());
        let sub_cells: [u32; 8] = std::array::from_fn(|own| cell - (cell - start) % size as u32 + own as u32);
        let members = patch.map_or(&sub_cells[..size], Vec::as_slice);
        if members[0] != *cell {
            continue;
        }
        let open = &mut open[part][mesh.kind(*cell as usize) as usize];
        let fits = |&block: &usize| blocks[block].cells.len() + members.len() <= BLOCK_SIZE;
        let index = open.filter(fits).unwrap_or_else(|| {
            blocks.push(Cells { cells: Vec::with_capacity(BLOCK_SIZE), ..Cells::default() });
            blocks.len() - 1
        });
        let block = &mut blocks[index];
        block.cells.extend(members);
        block.patch_ends.extend(patch.map(|_| block.cells.len() as u8));
        *open = Some(index);
    }
    blocks
}

/// Small, compact groups of cells of one part and kind.
struct Patches {
    /// Each cell's patch, or `NONE`.
    of: Vec<u32>,
    members: Vec<Vec<u32>>,
}

impl Patches {
    /// The patches of the last mesh that still have over half their size.
    fn inherited(body: &Body, order: &[u32]) -> Self {
        let label = |cell: u32| {
            body.topology_state.patches.get(cell as usize).copied().filter(|&label| label != NONE)
        };
        let mut labelled = Vec::from_iter(order.iter().filter_map(|&cell| Some((label(cell)?, cell))));
        labelled.sort_by_key(|&(label, _)| label);
        let mut patches = Self { of: vec![NONE; body.mesh.cells()], members: Vec::new() };
        for same in labelled.chunk_by(|a, b| a.0 == b.0) {
            if 2 * same.len() > body.kernel_of(same[0].1 as usize).patch() {
                same.iter().for_each(|&(_, cell)| patches.of[cell as usize] = patches.members.len() as u32);
                patches.members.push(same.iter().map(|&(_, cell)| cell).collect());
            }
        }
        patches
    }

    /// Each free cell along the curve starts a patch. That takes the free neighbour with the most corners in it,
    /// of those the nearest, until it is full. One that stays at half its size or less joins its smallest neighbour.
    fn grow(body: &Body, order: &[u32]) -> Option<Self> {
        let (mesh, size) = (&*body.mesh, |cell: u32| body.kernel_of(cell as usize).patch());
        let seeds: Vec<u32> = order.iter().copied().filter(|&cell| size(cell) > 1).collect();
        let stars = (!seeds.is_empty()).then(|| Stars::new(mesh, seeds.iter().copied(), |node| node))?;
        let mut patches = Self::inherited(body, &seeds);
        // The nodes of the growing patch, how many of them each cell has, and the cells that have a face's worth.
        let (mut nodes, mut shared, mut neighbours) = (Vec::new(), vec![0_u8; mesh.cells()], Vec::new());
        for &seed in &seeds {
            if patches.of[seed as usize] != NONE {
                continue;
            }
            let part = &body.parts[body.part_of(seed as usize)].cells;
            let is_kin = |cell: u32| {
                part.contains(&(cell as usize)) && mesh.kind(cell as usize) == mesh.kind(seed as usize)
            };
            let (mut members, mut centres, mut next) = (Vec::new(), Vector::zeros(), Some(seed));
            while let Some(cell) = next {
                members.push(cell);
                patches.of[cell as usize] = patches.members.len() as u32;
                centres += mesh.centre(cell as usize);
                for &node in mesh.corners(cell as usize) {
                    if nodes.contains(&node) {
                        continue;
                    }
                    nodes.push(node);
                    for &other in stars.around(node) {
                        shared[other as usize] += 1;
                        if usize::from(shared[other as usize]) == mesh.dimension() && is_kin(other) {
                            neighbours.push(other);
                        }
                    }
                }
                let distance =
                    |cell: u32| (mesh.centre(cell as usize) * members.len() as f64 - centres).norm_squared();
                let free = neighbours
                    .iter()
                    .copied()
                    .filter(|&cell| patches.of[cell as usize] == NONE && members.len() < size(seed));
                next = free.min_by(|&a, &b| {
                    shared[b as usize]
                        .cmp(&shared[a as usize])
                        .then_with(|| distance(a).total_cmp(&distance(b)))
                });
            }
            let others = neighbours.drain(..).map(|cell| patches.of[cell as usize] as usize);
            let smallest = others.filter_map(|patch| Some((patches.members.get(patch)?.len(), patch))).min();
            match smallest.filter(|(length, _)| {
                2 * members.len() <= size(seed) && length + members.len() <= 2 * size(seed)
            }) {
                Some((_, patch)) => {
                    members.iter().for_each(|&cell| patches.of[cell as usize] = patch as u32);
                    patches.members[patch].extend(members);
                }
                None => patches.members.push(members),
            }
            nodes.drain(..).flat_map(|node| stars.around(node)).for_each(|&cell| shared[cell as usize] = 0);
        }
        Some(patches)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::specimens::plate;

    #[test]
    fn blocks_are_full_and_compact_and_have_each_cell_once() {
        let model = plate("elastic", 32, 32);
        let blocks = cut(&model);
        let mut cells = Vec::from_iter(blocks.iter().flat_map(|block| block.cells.clone()));
        cells.sort_unstable();
        assert_eq!(cells, Vec::from_iter(0..1024));
        for block in blocks {
            // Hilbert's curve fills one square of 64 cells after the other, and goes from each to a neighbour.
            let size = brunt_mesh::Bounds::around(
                block.cells.iter().map(|&cell| model.body.mesh.centre(cell as usize)),
            )
            .size();
            assert_eq!((block.cells.len(), size.x + size.y), (BLOCK_SIZE, 7.0 + 15.0));
        }
    }
}
