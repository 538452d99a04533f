//! How large the new cells are: as in the user's mesh where the material came from, and smaller where the strain varies fast.

use super::{OldPart, sampler::Sampler};
use crate::{Body, domain::borrowing::Borrowed};
use brunt_mesh::Proportions;
use brunt_results::stress::von_mises;

// Both are tuned for the nail.
/// By how much the strain may differ from one cell to the next.
const STRAIN_PER_CELL: f64 = 0.04;
/// How much the size may rise per unit of distance.
const GROWTH: f64 = 0.25;

/// For each node the mean over the cells around it.
fn at_nodes(body: &Body, part: usize, value: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut sums = vec![[0.0; 2]; body.mesh.points().len()];
    for (cell, value) in body.parts[part].cells.clone().map(|cell| (cell, value(cell))) {
        for &node in body.mesh.corners(cell) {
            sums[node as usize] = [sums[node as usize][0] + value, sums[node as usize][1] + 1.0];
        }
    }
    sums.into_iter().map(|[sum, count]| if count > 0.0 { sum / count } else { f64::INFINITY }).collect()
}

/// The size that new cells are to have at each old node of the part.
pub(super) fn at_old_nodes(old: OldPart, sampler: &Sampler, borrowed: &Borrowed) -> Vec<f64> {
    let OldPart { body, base, provenance, part } = old;
    let given = at_nodes(&base.body, part, |cell| {
        // It is the side of an equilateral triangle or a square, but not so large that a thin part would lose its layers.
        let kind = base.body.mesh.kind(cell);
        let Proportions { height, length, .. } = kind.proportions(&base.body.mesh.corner_points(cell));
        let height = if kind.corners() == 3 { 2.31 * height } else { height };
        (height * length).sqrt().min(1.5 * height)
    });
    let finest = body.parts[part].remeshing.and_then(|remeshing| remeshing.size);
    let finest = finest.unwrap_or_else(|| given.iter().copied().fold(f64::INFINITY, f64::min));
    let strains = Vec::from_iter(sampler.cells.clone().map(|cell| {
        let (block, element) = borrowed.element_of(cell);
        let (kernel, state) = (&block.kernel, &block.state);
        let elastic = von_mises(&kernel.stress(state, element))
            / (3.0 * kernel.density() * kernel.wave_speeds()[1].powi(2));
        kernel.row("plastic_strain").map_or(0.0, |row| kernel.field(state, element, row)) + elastic.max(0.0)
    }));
    let mut sizes = at_nodes(body, part, |cell| {
        let corners = base.body.mesh.corners(provenance.cells[cell] as usize);
        let given = corners.iter().map(|&node| given[node as usize]).sum::<f64>() / corners.len() as f64;
        let gradient = sampler.gradient(cell, |cell| strains[cell - sampler.cells.start]).norm();
        given.min(STRAIN_PER_CELL / gradient).max(finest)
    });

    let (mesh, points, mut is_graded) = (&*body.mesh, &sampler.locator.points, false);
    while !std::mem::replace(&mut is_graded, true) {
        for corners in sampler.cells.clone().chain(sampler.cells.clone().rev()).map(|cell| mesh.corners(cell))
        {
            for place in 0..corners.len() {
                let [from, to] = [place, (place + 1) % corners.len()].map(|at| corners[at] as usize);
                let most = sizes[from] + GROWTH * (points[to] - points[from]).norm();
                if 1.01 * most < sizes[to] {
                    (sizes[to], is_graded) = (most, false);
                }
            }
        }
    }
    sizes
}
