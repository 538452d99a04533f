//! Keeping the highest value of a field. Sampling spreads the old cell that has it over several new ones. Here the one that has most of
//! it takes it whole, and gives the others what it had in return, so that the sum over the mass stays the same.

use super::sampler::add_term;
use crate::topology::change::Terms;

/// The fields that never fall by themselves, and that decide on softening and failure.
pub(super) const FIELDS: [&str; 3] = ["temperature", "plastic_strain", "damage"];
/// An old cell fills a new one of at most this many times its mass.
const LARGEST: f64 = 10.0;

/// A new cell: its mass, and what each of its points is made from.
pub(super) struct Sampled {
    pub mass: f64,
    pub points: Vec<Terms<u32>>,
}

impl Sampled {
    fn weight_of(&self, old: u32) -> f64 {
        self.points.iter().flatten().filter(|term| term.0 == old).map(|term| term.1).sum::<f64>()
            / self.points.len() as f64
    }
}

/// Gathers an old cell of some `mass` in one of the new `cells` that is not `taken` yet.
pub(super) fn gather(cells: &mut [Sampled], peak: u32, mass: f64, taken: &mut Vec<usize>) {
    let weights = Vec::from_iter(cells.iter().map(|cell| cell.weight_of(peak).max(0.0)));
    let Some(heir) = (0..cells.len()).max_by(|&a, &b| weights[a].total_cmp(&weights[b])) else { return };
    if taken.contains(&heir) || weights[heir] == 0.0 {
        return;
    }
    taken.push(heir);
    let share = (LARGEST * mass / cells[heir].mass).min(1.0);
    // What the heir gives away, less the peak that it gets.
    let mut trade = vec![(peak, -share)];
    let count = cells[heir].points.len() as f64;
    for terms in &mut cells[heir].points {
        terms.iter().for_each(|&(old, weight)| add_term(&mut trade, old, share * weight / count));
        terms.iter_mut().for_each(|term| term.1 *= 1.0 - share);
        add_term(terms, peak, share);
        terms.retain(|term| term.1 != 0.0);
    }
    let others =
        Vec::from_iter((0..cells.len()).filter(|cell| weights[*cell] > 0.0 && !taken.contains(cell)));
    let held: f64 = others.iter().map(|&cell| cells[cell].mass * weights[cell]).sum();
    let rate = cells[heir].mass / held;
    for cell in others {
        for terms in &mut cells[cell].points {
            trade
                .iter()
                .for_each(|&(old, weight)| add_term(terms, old, (rate * weights[cell]).min(1.0) * weight));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_that_was_spread_over_two_cells_ends_in_one_and_the_sum_stays() {
        let cell = |terms: &[(u32, f64)]| Sampled { mass: 1.0, points: vec![terms.into()] };
        let mut cells = [cell(&[(0, 0.4), (1, 0.6)]), cell(&[(1, 0.4), (2, 0.6)]), cell(&[(2, 1.0)])];
        let old = [300.0, 800.0, 400.0];
        let values = |cells: &[Sampled]| {
            Vec::from_iter(
                cells
                    .iter()
                    .map(|cell| (0..3).map(|own| cell.weight_of(own) * old[own as usize]).sum::<f64>()),
            )
        };
        assert_eq!(values(&cells), [600.0, 560.0, 400.0]);
        gather(&mut cells, 1, 1.0, &mut Vec::new());
        assert!(
            values(&cells)
                .iter()
                .zip([800.0, 360.0, 400.0])
                .all(|(own, wanted)| (own - wanted).abs() < 1e-12)
        );
    }
}
