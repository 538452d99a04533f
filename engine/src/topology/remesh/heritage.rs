//! What the new cells of a plan are made from, and what they weigh at the density that was there.

use super::{
    OldPart,
    peaks::{self, Sampled},
    plan::Plan,
    sampler::{Sampler, Stencil},
};

/// The new cells, in terms of the cells of the present mesh.
pub(super) fn sample(old: OldPart, plan: &Plan, sampler: &mut Sampler, gone: &[u32]) -> Vec<Sampled> {
    let (Plan { region, centres, renewal, .. }, kernels) = (plan, &old.body.parts[old.part].kernels);
    let element_of = |cell: u32| old.borrowed.element_of(region.cells[cell as usize] as usize);
    let sampled = |cell: usize| {
        let (kind, corners) = (renewal.mesh.kind(cell), renewal.mesh.corner_points(cell));
        let kernel = kernels
            .iter()
            .find(|kernel| kernel.cell() == kind)
            .expect("new cells are of a kind that the part has");
        let points = sampler.cell(kernel, &corners[..kind.corners()]);
        let (mut sum, mut least, mut most) = (0.0, f64::MAX, 0.0_f64);
        for &(cell, weight) in points.iter().flatten() {
            let (block, element) = element_of(cell);
            let volume = block.kernel.relative_volume(&block.state, element);
            (sum, least, most) = (sum + weight * volume, least.min(volume), most.max(volume));
        }
        let relative_volume = (sum / points.len() as f64).max(least).min(most);
        Sampled { mass: kernel.corner_masses(&corners).iter().sum::<f64>() / relative_volume, points }
    };
    let mut cells = Vec::from_iter((0..renewal.mesh.cells()).map(sampled));

    let mass_of = |cell: u32| old.body.mass(region.cells[cell as usize] as usize);
    let mut taken = Vec::new();
    for row in peaks::FIELDS.iter().filter_map(|name| kernels[0].row(name)) {
        let value = |cell: u32| {
            let (block, element) = element_of(cell);
            block.kernel.field(&block.state, element, row)
        };
        // A linear field needs no help.
        let is_peaked = |&cell: &u32| {
            Stencil::of(region, centres, cell).misfit(centres, value) > 1e-9 * value(cell).abs()
        };
        if let Some(peak) =
            gone.iter().copied().max_by(|&a, &b| value(a).total_cmp(&value(b))).filter(is_peaked)
        {
            peaks::gather(&mut cells, peak, mass_of(peak), &mut taken);
        }
    }
    let terms = cells.iter_mut().flat_map(|cell| &mut cell.points).flatten();
    terms.for_each(|term| term.0 = region.cells[term.0 as usize]);

    cells
}
