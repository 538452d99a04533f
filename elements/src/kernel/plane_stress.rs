//! Plane stress for any material: the secant method finds the strain through the thickness that leaves
//! no stress across it. The first guess is that of an elastic step. Once the answer is bracketed, bisection
//! takes over wherever the secant fails, as it does on the kinks and plateaus of a damaged material. A fibre of a beam is strained alike
//! in both directions across, until their mean stress is zero.

use super::{Kernel, update::lend};
use crate::{Batch, LANES, Lanes, MaterialPoint, Moduli, Point, material::Reduction};
use bytemuck::{Pod, Zeroable};

/// The stress that may be left across the sheet, relative to that within it.
const TOLERANCE: f64 = 1e-8;
const MOST_ITERATIONS: usize = 120;
/// From this iteration on, every other one bisects.
const PATIENCE: usize = 8;

#[derive(Default)]
pub(super) struct Scratch {
    points: Vec<MaterialPoint>,
    state: Vec<Lanes>,
    searches: Vec<Search>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Search {
    strain: Lanes,
    last_strain: Lanes,
    last_stress: Lanes,
    /// The strains that are known to be too low and too high.
    bracket: [Lanes; 2],
}

/// The stretch that a strain increment causes, to match how volume changes become strain.
fn stretch_of(strain: f64) -> f64 {
    (2.0 + strain) / (2.0 - strain)
}

impl Kernel {
    /// Updates the material, the thickness, and with it the points' volumes.
    pub(super) fn update_sheet(
        &self,
        batch: &mut Batch,
        stretches: &mut [Lanes],
        points: &mut [Point],
        scratch: &mut Scratch,
    ) {
        self.free_across(Reduction::Sheet, batch, stretches, scratch);
        for (index, point) in batch.points.iter_mut().enumerate() {
            point.stress[2] = Lanes::default();
            for lane in 0..LANES {
                stretches[index].0[lane] *= stretch_of(point.strain[2].0[lane]);
                points[index].volume.0[lane] *= stretches[index].0[lane];
            }
        }
    }

    /// Updates the material of layers or fibres, and their relative `volumes`.
    pub(super) fn update_fibres(
        &self,
        reduction: Reduction,
        batch: &mut Batch,
        volumes: &mut [Lanes],
        scratch: &mut Scratch,
    ) {
        for point in &mut *batch.points {
            point.relative_volume = Lanes(std::array::from_fn(|lane| {
                stretch_of(point.strain[0].0[lane] + point.strain[1].0[lane])
            }));
        }
        self.free_across(reduction, batch, volumes, scratch);
        volumes.iter_mut().zip(&*batch.points).for_each(|(volume, point)| *volume = point.relative_volume);
    }

    /// Updates the material with the strain across that leaves no stress there. The relative volumes lack that, and the old `stretches`.
    fn free_across(
        &self,
        reduction: Reduction,
        batch: &mut Batch,
        stretches: &[Lanes],
        scratch: &mut Scratch,
    ) {
        let (count, is_fibre) = (batch.points.len(), reduction == Reduction::Fibre);
        let (start, start_state) =
            (lend(&mut scratch.points, count), lend(&mut scratch.state, batch.state.len()));
        start.copy_from_slice(batch.points);
        start_state.copy_from_slice(batch.state);
        let searches = lend(&mut scratch.searches, count);
        let Moduli { bulk, shear } = self.moduli;
        for ((search, point), stretch) in searches.iter_mut().zip(&*start).zip(stretches) {
            for lane in 0..LANES {
                let shear = shear / (point.relative_volume.0[lane] * stretch.0[lane]);
                // The deviator thins as the volume grows, and across the sheet it is minus the mean.
                let mean = (point.stress[0].0[lane] + point.stress[1].0[lane]) * (1.0 / 3.0);
                let lambda = bulk + mean.max(-0.5 * bulk) - 2.0 / 3.0 * shear;
                search.strain.0[lane] = -lambda
                    / (lambda + 2.0 * shear + if is_fibre { lambda } else { 0.0 })
                    * (point.strain[0].0[lane] + point.strain[1].0[lane]);
            }
            search.last_strain = search.strain;
            search.bracket = [f64::NEG_INFINITY, f64::INFINITY].map(Lanes::splat);
        }

        for iteration in 0..=MOST_ITERATIONS {
            for (index, point) in batch.points.iter_mut().enumerate() {
                point.strain[2] = searches[index].strain;
                // Bulk viscosity acts within the sheet only and is no pressure.
                point.viscous_pressure = Lanes::default();
                for lane in 0..LANES {
                    point.relative_volume.0[lane] *=
                        stretches[index].0[lane] * stretch_of(point.strain[2].0[lane]);
                }
                if is_fibre {
                    point.strain[1] = point.strain[2];
                    (0..LANES).for_each(|lane| {
                        point.relative_volume.0[lane] *= stretch_of(point.strain[1].0[lane])
                    });
                }
            }
            self.material.update(batch);
            let mut settled = true;
            for (search, point) in searches.iter_mut().zip(&mut *batch.points) {
                settled &= search.improve(point, iteration, is_fibre);
            }
            if settled || iteration == MOST_ITERATIONS {
                break;
            }
            batch.points.copy_from_slice(start);
            batch.state.copy_from_slice(start_state);
        }
    }
}

impl Search {
    /// Takes a secant step in the lanes that need one, and tells whether none did. On the last try such a
    /// lane's stress becomes NaN, which stops the run.
    fn improve(&mut self, point: &mut MaterialPoint, iteration: usize, is_fibre: bool) -> bool {
        let mut settled = true;
        for lane in 0..LANES {
            let [xx, yy, zz, xy] = [0, 1, 2, 3].map(|entry| point.stress[entry].0[lane]);
            let (bulk, shear) = (point.bulk.0[lane], point.shear.0[lane]);
            let (yy, zz, stiffness) = match is_fibre {
                true => (point.stress[5].0[lane], 0.5 * (yy + zz), 2.0 * (bulk + shear / 3.0)),
                false => (yy, zz, bulk + 4.0 / 3.0 * shear),
            };
            let (strain, moved) = (self.strain.0[lane], self.strain.0[lane] - self.last_strain.0[lane]);
            self.bracket[usize::from(zz > 0.0)].0[lane] = strain;
            let [low, high] = self.bracket.map(|bound| bound.0[lane]);
            let tolerance = TOLERANCE * (xx.abs() + yy.abs() + xy.abs()) + 1e-14 * stiffness;
            // A law that iterates itself may jump a little right where the answer is.
            if zz.abs() > tolerance && (high - low) * stiffness > 0.1 * tolerance {
                let secant = (zz - self.last_stress.0[lane]) / moved;
                let change = match secant > 0.01 * stiffness && secant.is_finite() {
                    true => zz / secant,
                    false => (zz.abs() / stiffness).max(4.0 * moved.abs()).min(0.1).copysign(zz),
                };
                let trusted =
                    (low..high).contains(&(strain - change)) && (iteration < PATIENCE || iteration % 2 == 1);
                (self.last_strain.0[lane], self.last_stress.0[lane]) = (strain, zz);
                self.strain.0[lane] =
                    if trusted || (high - low).is_infinite() { strain - change } else { 0.5 * (low + high) };
                settled = false;
                if iteration == MOST_ITERATIONS {
                    point.stress[0].0[lane] = f64::NAN;
                }
            }
        }
        settled
    }
}
