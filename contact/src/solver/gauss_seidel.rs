//! Projected Gauss-Seidel over the constraints of one group: each in turn takes the impulse that would satisfy it
//! alone, as far as that pushes and lies within the cone of friction.

use crate::constraints::{
    Constraint,
    bond::{capped, cohesive_impulse},
};
use brunt_loadbalance::{Ranges, Team};
use brunt_mesh::Vector;
use nalgebra::{Matrix3x6, Matrix6x3, SVector, Vector6};
use std::ops::Range;

/// Sweeps go on until no impulse changes by more than this share of the group's largest.
const TOLERANCE: f64 = 1e-3;
/// They stop short of that after so many visits to rows, because the next step starts from their result.
const MOST_WORK: usize = 8000;
const FEWEST_SWEEPS: usize = 3;
const MOST_SWEEPS: usize = 100;
/// While a constraint is outside its own tolerance, only this limit holds.
const MOST_SWEEPS_WITH_OVERLAP: usize = 2000;

/// A group with more movers than two stripes' worth is shared among the threads.
const STRIPE: usize = 512;
const MOST_STRIPES: usize = 64;

/// A node, or half of a rigid body, and its change of velocity so far.
#[derive(Clone, Copy)]
pub(crate) struct Mover {
    pub change: Vector,
    pub mobility: Vector,
}

/// A rigid body in a constraint: its velocity there per (V, ω), and the change of those per impulse there.
#[derive(Default)]
pub(crate) struct Lever {
    pub mover: u32,
    pub body: u32,
    pub velocity: Matrix3x6<f64>,
    pub response: Matrix6x3<f64>,
}

#[derive(Clone, Default)]
pub(crate) struct Row {
    pub constraint: Constraint,
    pub source: u32,
    /// See [`Stripes`].
    pub stripe: u32,
    pub terms: Range<u32>,
    pub levers: Range<u32>,
    /// The change of relative velocity per impulse along the normal; and a bound on it across.
    pub along: f64,
    pub across: f64,
    /// The whole change of the relative velocity per impulse along the normal.
    pub response: Vector,
    /// The inverse of `along`, or for a bond that of `across` with its compliance; and the inverse of `across`.
    pub inverses: [f64; 2],
}

/// What one sweep did, in velocities.
#[derive(Clone, Copy, Default)]
struct Progress {
    largest: f64,
    change: f64,
    overlaps: bool,
}

impl Progress {
    fn join(self, other: &Self) -> Self {
        Self {
            largest: larger(self.largest, other.largest),
            change: larger(self.change, other.change),
            overlaps: self.overlaps | other.overlaps,
        }
    }
}

/// One instruction, which `max` is not.
#[inline(always)]
fn larger(first: f64, second: f64) -> f64 {
    if second > first { second } else { first }
}

/// Repeats a sweep over so many rows until it is good enough. Tells whether it came to that.
fn converge(rows: usize, mut sweep: impl FnMut() -> Progress) -> bool {
    let enough = (MOST_WORK / rows.max(1)).clamp(FEWEST_SWEEPS, MOST_SWEEPS);
    for count in 1..=MOST_SWEEPS_WITH_OVERLAP {
        let Progress { largest, change, overlaps } = sweep();
        if !overlaps && (change <= TOLERANCE * largest || count >= enough) {
            return true;
        }
    }
    false
}

/// Memory for a large group. Its movers are cut into stripes, whose number does not depend on the threads. Rows that
/// lie within one stripe are swept side by side, and then those that span several.
#[derive(Default)]
pub(crate) struct Stripes {
    row_bounds: Vec<u32>,
    mover_bounds: Vec<u32>,
    progress: Vec<Progress>,
}

/// The components of a vector that count in `D` dimensions.
#[inline(always)]
fn part<const D: usize>(vector: &Vector) -> SVector<f64, D> {
    vector.fixed_rows::<D>(0).into_owned()
}

/// What lies across the `normal` of a vector, but no longer than `most`.
#[inline(always)]
fn across<const D: usize>(vector: SVector<f64, D>, normal: SVector<f64, D>, most: f64) -> SVector<f64, D> {
    if D == 2 {
        let tangent = SVector::from_fn(|axis, _| if axis == 0 { -normal[1] } else { normal[0] });
        let along = vector.dot(&tangent);
        let below = if along < most { along } else { most };
        tangent * if below > -most { below } else { -most }
    } else {
        capped(vector - normal * vector.dot(&normal), most)
    }
}

/// A group of constraints in `D` dimensions.
pub(crate) struct Group<'a, const D: usize> {
    pub movers: &'a mut [Mover],
    /// The index of the first of them.
    pub first: u32,
    pub terms: &'a [(u32, f64)],
    pub levers: &'a [Lever],
}

impl<'a, const D: usize> Group<'a, D> {
    pub fn is_large(&self) -> bool {
        self.movers.len() > 2 * STRIPE
    }

    pub fn relax(&mut self, rows: &mut [Row]) -> bool {
        rows.iter().for_each(|row| self.apply(row, part(&row.constraint.impulse)));
        converge(rows.len(), || self.sweep(rows))
    }

    pub fn relax_in_stripes(&mut self, rows: &mut [Row], stripes: &mut Stripes, team: &mut Team) -> bool {
        let count = (self.movers.len() / STRIPE).min(MOST_STRIPES);
        let width = self.movers.len().div_ceil(count) as u32;
        for row in &mut *rows {
            self.apply(row, part(&row.constraint.impulse));
            let (terms, levers) = self.parts(row);
            let mut own = terms.iter().map(|term| (term.0 - self.first) / width);
            row.stripe = own
                .next()
                .filter(|&first| levers.is_empty() && own.all(|other| other == first))
                .unwrap_or(u32::MAX);
        }
        rows.sort_by_cached_key(|row| row.stripe);
        let Stripes { row_bounds, mover_bounds, progress } = stripes;
        row_bounds.clear();
        row_bounds
            .extend((0..=count as u32).map(|stripe| rows.partition_point(|row| row.stripe < stripe) as u32));
        mover_bounds.clear();
        mover_bounds.extend((0..=count as u32).map(|stripe| (stripe * width).min(self.movers.len() as u32)));
        progress.resize(count, Progress::default());
        converge(rows.len(), || {
            let Self { first, terms, levers, .. } = *self;
            let data =
                ((Ranges::new(rows, row_bounds), Ranges::new(self.movers, mover_bounds)), &mut progress[..]);
            team.share(
                count,
                |stripe| (row_bounds[stripe + 1] - row_bounds[stripe]) as usize,
                data,
                |stripe, ((rows, movers), progress)| {
                    *progress =
                        Group::<D> { movers, first: first + mover_bounds[stripe], terms, levers }.sweep(rows);
                },
            );
            progress.iter().fold(self.sweep(&mut rows[row_bounds[count] as usize..]), Progress::join)
        })
    }

    fn sweep(&mut self, rows: &mut [Row]) -> Progress {
        let mut progress = Progress::default();
        for row in rows {
            let Constraint { friction, cohesion, tolerance, .. } = row.constraint;
            let (normal, old) = (part::<D>(&row.constraint.normal), part::<D>(&row.constraint.impulse));
            let velocity = self.relative_velocity(row);
            let (new, error) = if let Some([most, _]) = cohesion {
                let new = cohesive_impulse(velocity - old * row.across, normal, row.inverses, most);
                (new, (new - old).amax() * row.across)
            } else if normal == SVector::<f64, D>::zeros() {
                (old - velocity * row.inverses[1], velocity.amax())
            } else {
                let pressed = old.dot(&normal);
                let pressing = larger(0.0, pressed - velocity.dot(&normal) * row.inverses[0]);
                let mut new = normal * pressing;
                if friction > 0.0 && pressing > 0.0 {
                    let wanted =
                        old - (velocity + part::<D>(&row.response) * (pressing - pressed)) * row.inverses[1];
                    new += across(wanted, normal, friction * pressing);
                }
                (new, (pressing - pressed).abs() * row.along)
            };
            if new != old {
                self.apply(row, new - old);
                row.constraint.impulse.fixed_rows_mut::<D>(0).copy_from(&new);
                let (largest, change) = (new.abs().sum() * row.across, (new - old).abs().sum() * row.across);
                progress = progress.join(&Progress { largest, change, overlaps: error > tolerance });
            }
        }
        progress
    }

    #[inline(always)]
    fn parts(&self, row: &Row) -> (&'a [(u32, f64)], &'a [Lever]) {
        (
            &self.terms[row.terms.start as usize..row.terms.end as usize],
            &self.levers[row.levers.start as usize..row.levers.end as usize],
        )
    }

    /// Less the goal.
    #[inline(always)]
    fn relative_velocity(&self, row: &Row) -> SVector<f64, D> {
        let (change, (terms, levers)) =
            (|mover: u32| &self.movers[(mover - self.first) as usize].change, self.parts(row));
        let mut velocity = -part::<D>(&row.constraint.goal);
        terms.iter().for_each(|&(mover, weight)| velocity += part::<D>(change(mover)) * weight);
        for lever in levers {
            let (shift, spin) = (change(lever.mover), change(lever.mover + 1));
            velocity += lever.velocity.fixed_rows::<D>(0)
                * Vector6::new(shift.x, shift.y, shift.z, spin.x, spin.y, spin.z);
        }
        velocity
    }

    #[inline(always)]
    fn apply(&mut self, row: &Row, impulse: SVector<f64, D>) {
        let (terms, levers) = self.parts(row);
        for &(mover, weight) in terms {
            let mover = &mut self.movers[(mover - self.first) as usize];
            let change =
                part::<D>(&mover.change) + (part::<D>(&mover.mobility) * weight).component_mul(&impulse);
            mover.change.fixed_rows_mut::<D>(0).copy_from(&change);
        }
        for lever in levers {
            let (change, slot) =
                (lever.response.fixed_columns::<D>(0) * impulse, (lever.mover - self.first) as usize);
            self.movers[slot].change += change.xyz();
            self.movers[slot + 1].change += change.fixed_rows::<3>(3);
        }
    }
}
