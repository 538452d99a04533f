//! The state of new elements, from that of the elements they replace.
//!
//! A point starts from the nearest point of its parent, or from the mean of its children by mass. It keeps their relative
//! volume, whatever its own shape, so the pressure does not jump. The stress is then taken towards its place in the old
//! [profile](super::profile) by a strain that the material itself works through. So the state is one that the law allows.

use super::{
    Kernel, MEMORIES, Memory, State, Step,
    profile::{Profile, at, embedded},
};
use crate::{Batch, Geometry, LANES, Lanes, MaterialPoint, tensor::ENTRIES};
use brunt_mesh::{Vector, forest::Embedding};
use bytemuck::Zeroable;

/// An element of the old mesh.
pub struct Donor<'a> {
    /// The state of its block.
    pub state: &'a State,
    /// Its place in the block.
    pub element: usize,
    /// Where its corners are.
    pub corners: [Vector; 8],
    /// Where the smaller of it and its heir lies in the larger.
    pub embedding: Embedding,
    /// Its share of the heir's mass.
    pub share: f64,
}

/// What a new element comes from.
pub enum Heritage<'a> {
    /// It was this element of this state.
    Same(&'a State, usize),
    /// It was the donor, but its corners have been moved to these without any strain.
    Moved([Vector; 8], Box<Donor<'a>>),
    /// It has these corners, and is a piece of the donor.
    Piece([Vector; 8], Box<Donor<'a>>),
    /// It has these corners, and is made of the donors.
    Union([Vector; 8], Vec<Donor<'a>>),
    /// Each of its points is a weighted sum of these elements, as far as that stays between them.
    Sampled(Vec<Vec<(&'a State, usize, f64)>>),
}

/// A point of an old element, and its weight.
type Source<'a> = (&'a State, usize, usize, f64);

/// The sum of weights times values, but no less than the least value and no more than the greatest.
#[inline]
fn bounded_sum(terms: impl Iterator<Item = (f64, f64)>) -> f64 {
    let add = |(sum, least, most): (f64, f64, f64), (weight, value): (f64, f64)| {
        (
            sum + weight * value,
            if value < least { value } else { least },
            if value > most { value } else { most },
        )
    };
    let (sum, least, most) = terms.fold((0.0, f64::INFINITY, f64::NEG_INFINITY), add);
    if sum < least {
        least
    } else if sum > most {
        most
    } else {
        sum
    }
}

impl Kernel {
    /// Fills in a block that has had its first update on the present shape. `step` is the last one, and `masses` gives each
    /// element's.
    pub fn take_over<'a>(
        &self,
        step: &Step,
        state: &mut State,
        heritage: impl Fn(usize) -> Heritage<'a>,
        masses: impl Fn(usize) -> f64,
    ) {
        let (points, mut profiles) = (self.layout.points, Vec::new());
        for element in 0..state.count {
            let (corners, profile) = match heritage(element) {
                Heritage::Same(old, from) => {
                    self.copy(state, element, old, from);
                    continue;
                }
                Heritage::Moved(corners, donor) => {
                    self.copy(state, element, donor.state, donor.element);
                    let stresses = self.hourglass_stresses(donor.state, donor.element, &donor.corners);
                    self.set_hourglass_stresses(state, element, &corners, &stresses);
                    continue;
                }
                Heritage::Sampled(samples) => {
                    for (point, sample) in samples.iter().enumerate() {
                        let sources = sample.iter().flat_map(|&(old, from, weight)| {
                            (0..points).map(move |point| (old, from, point, weight / points as f64))
                        });
                        self.blend(state, element, point, sources);
                    }
                    // A new patch has its volume shared out anew.
                    state
                        .shares
                        .iter_mut()
                        .skip(element / LANES)
                        .take(1)
                        .for_each(|share| share.stress.0[element % LANES] = 0.0);
                    // Scaling gives a new shape the mass that it needs.
                    self.visit_memory(state, element, Memory::MassScale, |scale| *scale = 1.0);
                    profiles.push((element, None));
                    continue;
                }
                Heritage::Piece(corners, donor) => {
                    for point in 0..points {
                        let place = embedded(&self.places.shapes[point], &donor.embedding);
                        let distance = |&other: &usize| -> f64 {
                            place
                                .iter()
                                .zip(self.places.shapes[other])
                                .map(|(own, other)| (own - other).powi(2))
                                .sum()
                        };
                        let nearest =
                            (0..points).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
                        self.blend(
                            state,
                            element,
                            point,
                            [(donor.state, donor.element, nearest, 1.0)].into_iter(),
                        );
                    }
                    let whole = self.profile(donor.state, donor.element, &donor.corners);
                    (corners, donor.embedding.map(|weights| at(&weights, &whole)))
                }
                Heritage::Union(corners, donors) => {
                    let sources = donors.iter().flat_map(|donor| {
                        (0..points).map(move |point| {
                            (donor.state, donor.element, point, donor.share / points as f64)
                        })
                    });
                    (0..points).for_each(|point| self.blend(state, element, point, sources.clone()));
                    let pieces = donors.iter().map(|donor| {
                        (
                            self.profile(donor.state, donor.element, &donor.corners),
                            &donor.embedding,
                            donor.share,
                        )
                    });
                    (corners, self.projection(pieces))
                }
            };
            self.fit_variation(state, element, &corners, &profile);
            profiles.push((element, Some(profile)));
        }
        profiles.iter().for_each(|&(element, _)| self.forget_band(state, element));
        self.share_out_volumes(state, masses);
        self.fill_spare_lanes(state);
        if !profiles.is_empty() {
            self.strain_towards(step, state, &profiles);
            self.fill_spare_lanes(state);
        }
    }

    /// For each point, the shape functions there.
    pub fn point_shapes(&self) -> &[[f64; 8]] {
        &self.places.shapes
    }

    pub(super) fn fill_spare_lanes(&self, state: &mut State) {
        let Some(last) = state.count.checked_sub(1) else { return };
        MEMORIES.iter().for_each(|&(memory, _)| self.visit_memory(state, last, memory, |_| ()));
    }

    fn copy(&self, state: &mut State, element: usize, old: &State, from: usize) {
        let rows = |new: &mut [Lanes], old: &[Lanes], count: usize| {
            for (new, old) in
                new[element / LANES * count..].iter_mut().zip(&old[from / LANES * count..]).take(count)
            {
                new.0[element % LANES] = old.0[from % LANES];
            }
        };
        rows(&mut state.element, &old.element, self.layout.state);
        rows(&mut state.hourglass_damping, &old.hourglass_damping, self.hourglass_damping_rows());
        rows(&mut state.weights, &old.weights, if self.layout.patch > 0 { self.layout.points } else { 0 });
        (0..self.layout.points)
            .for_each(|point| self.blend(state, element, point, [(old, from, point, 1.0)].into_iter()));
    }

    /// Sets a point, and what its element has only one of, to the mean of old ones.
    #[inline]
    fn blend<'a>(
        &self,
        state: &mut State,
        element: usize,
        point: usize,
        sources: impl Iterator<Item = Source<'a>> + Clone,
    ) {
        let (points, rows, pack, lane) =
            (self.layout.points, self.fields.len(), element / LANES, element % LANES);
        macro_rules! mean {
            (|$old:ident, $pack:pat_param, $index:pat_param| $($row:expr),+) => {
                bounded_sum((sources.clone()).map(|($old, from, point, weight)| {
                    let ($pack, $index) = (from / LANES, from / LANES * points + point);
                    (weight, 1.0 $(* $row.0[from % LANES])+)
                }))
            };
        }
        let index = pack * points + point;
        let history = &mut state.history[index];
        for entry in 0..6 {
            history.stress[entry].0[lane] = mean!(|old, _, at| old.history[at].stress[entry]);
        }
        history.viscous_pressure.0[lane] = mean!(|old, _, at| old.history[at].viscous_pressure);
        let relative_volume =
            mean!(|old, _, at| old.history[at].volume, old.history[at].per_reference_volume);
        history.per_reference_volume.0[lane] = relative_volume / history.volume.0[lane];
        for row in 0..rows {
            state.material[index * rows + row].0[lane] = mean!(|old, _, at| old.material[at * rows + row]);
        }
        if let Some(stretch) = state.stretch.get_mut(index) {
            stretch.0[lane] = mean!(|old, _, at| old.stretch[at]);
        }
        if let Some(share) = state.shares.get_mut(pack) {
            share.stress.0[lane] = mean!(|old, pack, _| old.shares[pack].stress);
            share.root_modulus.0[lane] = mean!(|old, pack, _| old.shares[pack].root_modulus);
        }
        if let Some(scale) = state.scaling.wanted.get_mut(pack) {
            scale.0[lane] = mean!(|old, pack, _| old.scaling.wanted[pack]);
            state.scaling.given[pack] = *scale;
        }
    }

    /// An element's share of its patch's volume is that of its mass, as it was before any strain.
    fn share_out_volumes(&self, state: &mut State, masses: impl Fn(usize) -> f64) {
        let (points, mut start) = (self.layout.points, 0);
        for end in state.patch_ends.iter().map(|&end| usize::from(end)) {
            let total: f64 = (start..end).map(&masses).sum();
            for element in start..end {
                let (pack, lane, share) = (element / LANES, element % LANES, masses(element) / total);
                let weights = &mut state.weights[pack * points..][..points];
                let scale = share / weights.iter().map(|weight| weight.0[lane]).sum::<f64>();
                weights.iter_mut().for_each(|weight| weight.0[lane] *= scale);
                state.shares[pack].initial.0[lane] = share;
            }
            start = end;
        }
    }

    /// Lets the material take some elements' points towards their profiles, or else to the nearest stress that it allows.
    fn strain_towards(&self, step: &Step, state: &mut State, profiles: &[(usize, Option<Profile>)]) {
        let (points, rows) = (self.layout.points, self.fields.len());
        let mut given = vec![MaterialPoint::zeroed(); state.history.len()];
        let each_point = || {
            profiles.iter().flat_map(|(element, profile)| {
                (0..points).map(move |point| (*element, point, element / LANES * points + point, profile))
            })
        };
        for (element, point, index, profile) in each_point() {
            let Some(profile) = profile else { continue };
            let strain = self
                .compliance(at(&self.places.shapes[point], profile) - self.stress_at(state, element, point));
            let (lane, through) =
                (element % LANES, if self.geometry == Geometry::PlaneStress { strain.m33 } else { 0.0 });
            given[index].strain.iter_mut().zip(ENTRIES).for_each(|(row, entry)| row.0[lane] = strain[entry]);
            state.history[index].per_reference_volume.0[lane] *= (strain.trace() - through).exp();
            state.stretch.iter_mut().skip(index).take(1).for_each(|stretch| stretch.0[lane] *= through.exp());
        }
        for (index, (given, history)) in given.iter_mut().zip(&state.history).enumerate() {
            let stretch = state.stretch.get(index).copied().unwrap_or(Lanes::splat(1.0));
            let volume =
                |lane: usize| history.volume.0[lane] * history.per_reference_volume.0[lane] * stretch.0[lane];
            (given.stress, given.relative_volume) = (history.stress, Lanes(std::array::from_fn(volume)));
            [given.bulk, given.shear, given.strength] =
                [self.moduli.bulk, self.moduli.shear, f64::INFINITY].map(Lanes::splat);
        }
        let mut material = state.material.clone();
        self.material.update(&mut Batch {
            reduction: None,
            is_shell: false,
            cpu: step.cpu,
            step: step.length,
            points: &mut given,
            state: &mut material,
            rows,
        });
        for (element, _, index, _) in each_point() {
            let (stress, own) =
                (&mut state.history[index].stress, &mut state.material[index * rows..][..rows]);
            let answers = stress
                .iter_mut()
                .zip(&given[index].stress)
                .chain(own.iter_mut().zip(&material[index * rows..]));
            answers.for_each(|(row, answer)| row.0[element % LANES] = answer.0[element % LANES]);
        }
    }
}
