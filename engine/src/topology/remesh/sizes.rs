//! How large the new cells are: as in the user's mesh where the material came from, and smaller where the strain varies fast.

use super::{OldPart, given::at_nodes, sampler::Stencil};
use brunt_mesh::{Vector, remesh::Region};
use brunt_results::stress::von_mises;

// Both are for plane cells and for solid ones, and are tuned for the nail.
/// By how much the strain may differ from one cell to the next.
const STRAIN_PER_CELL: [f64; 2] = [0.04, 0.1];
/// How much the size may rise per unit of distance.
const GROWTH: [f64; 2] = [0.25, 0.4];

/// Early on it may differ by only this share of the highest strain, or of the second figure. So the cells under a tool are refined
/// before it has sunk in.
const OF_PEAK: [f64; 2] = [0.3, 0.01];

/// The size that new cells are to have at each node of a region, whose cells have these `centres`.
pub(super) fn at_old_nodes(old: OldPart, region: &Region, centres: &[Vector]) -> Vec<f64> {
    let (mesh, given) = (&region.mesh, old.given);
    let [strain_per_cell, growth] = [STRAIN_PER_CELL, GROWTH].map(|own| own[mesh.dimension() - 2]);
    let row = old.body.parts[old.part].kernels[0].row("plastic_strain");
    let strains = Vec::from_iter(region.cells.iter().map(|&cell| {
        let (block, element) = old.borrowed.element_of(cell as usize);
        let (kernel, state) = (&block.kernel, &block.state);
        let elastic = von_mises(&kernel.stress(state, element))
            / (3.0 * kernel.density() * kernel.wave_speeds()[1].powi(2));
        row.map_or(0.0, |row| kernel.field(state, element, row)) + elastic.max(0.0)
    }));
    let strain_per_cell =
        strain_per_cell.min(OF_PEAK[0] * strains.iter().copied().fold(OF_PEAK[1], f64::max));
    let size = |cell: u32| {
        let given_size = given.size_in(old.provenance.cells[region.cells[cell as usize] as usize]);
        let strain = |cell: u32| strains[cell as usize];
        // Most of a part is strained far too evenly to need the fit.
        let slope = |other: u32| {
            (strain(other) - strain(cell)).abs() / (centres[other as usize] - centres[cell as usize]).norm()
        };
        if region.neighbours(cell).all(|other| 4.0 * slope(other) * given_size < strain_per_cell) {
            return given_size.max(given.finest);
        }
        let gradient = Stencil::of(region, centres, cell).gradient(strain).norm();
        given_size.min(strain_per_cell / gradient).max(given.finest)
    };
    let mut sizes = at_nodes(region, &Vec::from_iter((0..mesh.cells() as u32).map(size)));

    let mut open = Vec::from_iter(0..sizes.len() as u32);
    open.sort_by(|&a, &b| sizes[a as usize].total_cmp(&sizes[b as usize]));
    let mut open = std::collections::VecDeque::from(open);
    while let Some(from) = open.pop_front() {
        let (size, point) = (sizes[from as usize], mesh.points()[from as usize]);
        for &to in region.stars.around(from).iter().flat_map(|&cell| mesh.corners(cell as usize)) {
            let own = &mut sizes[to as usize];
            if 1.01 * size < *own {
                let most = size + growth * (mesh.points()[to as usize] - point).norm();
                if 1.01 * most < *own {
                    *own = most;
                    open.push_back(to);
                }
            }
        }
    }
    sizes
}
