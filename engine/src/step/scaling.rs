//! Mass scaling that follows the run. Now and then all added mass is taken away, and the least step becomes the longest for which
//! the mass that it needs changes no part's inertia by more than [`BUDGET`].
//!
//! That change is the added mass over the real one, each weighed by the square of its speed, so only what moves counts in full. It is
//! then weighed by how much inertia matters to the part: its highest kinetic energy over the sum of that and the most work that its
//! stresses have done, both within the stage. That is about 1 / 2 for an impact or a vibration, and small for slow forming.

use crate::{
    Model,
    checkpoint::archive::Archive,
    domain::{Domain, element_block::ElementBlock},
    parallel::workers::Workers,
};
use brunt_loadbalance::Entry;
use bytemuck::{Pod, Zeroable};

/// The steps from one review to the next. A review costs about as much as one step.
pub(crate) const REVIEW_EVERY: u64 = 50;
/// It is tuned for the copper bar and the fastening examples, whose results then change by under 1 %.
const BUDGET: f64 = 0.0025;
/// Mass at rest counts by this share, since a wave may reach it before the next review.
const RESTING: f64 = 0.1;
/// Inertia is never taken to matter less than this.
const LEAST_IMPORTANCE: f64 = 0.01;
/// No mass is added for a step that would be longer by less than this factor.
const LEAST_GAIN: f64 = 1.1;
/// The elements are sorted by their own steps into so many bins, of which so many make a factor of two.
const BINS: usize = 48;
const PER_OCTAVE: f64 = 6.0;

#[derive(Default)]
pub(crate) struct AutomaticScaling {
    /// The least stable step, or zero.
    pub step: f64,
    parts: Vec<PartRecord>,
    /// The largest mean change of inertia that a part has had in an earlier stage.
    worst: f64,
}

/// What a part has been through in the present stage.
#[derive(Clone, Copy, Default)]
struct PartRecord {
    work: f64,
    peak_work: f64,
    peak_kinetic: f64,
    /// Sums over the reviews, each weighed by its step: the kinetic energy, and that times the change of inertia.
    exposure: [f64; 2],
}

/// Sums over some elements. Each pair is one of masses and one of kinetic energies.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Census {
    whole: [f64; 2],
    added: [f64; 2],
    /// For each bin: the sums, and the sums over the squares of the steps.
    bins: [[[f64; 2]; 2]; BINS],
}

impl AutomaticScaling {
    pub fn begin_stage(&mut self, parts: usize) {
        (self.worst, self.parts) = (self.worst(), vec![PartRecord::default(); parts]);
    }

    /// The largest change of inertia that a part has had in a stage, as a mean over the time in which it has moved.
    pub fn worst(&self) -> f64 {
        let mean =
            |&PartRecord { exposure: [whole, changed], .. }| changed / f64::max(whole, f64::MIN_POSITIVE);
        self.parts.iter().map(mean).fold(self.worst, f64::max)
    }

    /// Books what the stresses of a part have done in a step.
    pub fn add_work(&mut self, part: usize, work: f64) {
        self.parts[part].work += work;
    }

    /// Chooses the least step, after an update in which the elements have noted their own.
    pub fn review(&mut self, model: &Model, domain: &Domain, workers: &mut Workers) {
        let is_scaled =
            |block: &ElementBlock| !block.kernel.is_rigid() && !model.body.parts[block.part].is_absent;
        let steps = |block: &'_ ElementBlock| {
            (0..block.cells.len())
                .filter_map(|element| block.state.own_step(element))
                .fold(f64::INFINITY, f64::min)
        };
        let shortest = domain
            .element_blocks
            .iter()
            .filter(|block| is_scaled(block))
            .map(steps)
            .fold(f64::INFINITY, f64::min);
        let shortest = domain.ranks().reduce(shortest, f64::min);
        if !shortest.is_finite() {
            return;
        }
        let lowest = shortest.max(self.step) / (0.5 * BINS as f64 / PER_OCTAVE).exp2();
        let mut blocks = vec![Census::zeroed(); domain.element_blocks.len()];
        workers.for_each(&mut blocks[..], |_, index, census| {
            if is_scaled(&domain.element_blocks[index]) {
                census.count(domain, &domain.element_blocks[index], lowest);
            }
        });
        let mut parts = vec![Census::zeroed(); self.parts.len()];
        let own =
            domain.element_blocks.iter().zip(blocks).map(|(block, census)| Entry(block.part as u64, census));
        domain.ranks().each(own, |Entry(part, census)| {
            let sums: &mut [f64] = bytemuck::cast_slice_mut(&mut parts[part as usize..=part as usize]);
            sums.iter_mut().zip(bytemuck::cast_slice::<_, f64>(&[census])).for_each(|(sum, own)| *sum += own);
        });

        let mut longest = f64::INFINITY;
        for (record, census) in self.parts.iter_mut().zip(&parts).filter(|own| own.1.whole[0] > 0.0) {
            record.peak_kinetic = record.peak_kinetic.max(census.whole[1]);
            record.peak_work = record.peak_work.max(record.work.abs());
            let importance = match record.peak_kinetic {
                0.0 => 1.0,
                kinetic => (kinetic / (kinetic + record.peak_work)).max(LEAST_IMPORTANCE),
            };
            // What is left of a motion that has died down is noise.
            let kinetic = census.whole[1].max(RESTING * record.peak_kinetic).max(f64::MIN_POSITIVE);
            let change =
                |[mass, energy]: [f64; 2]| importance * (RESTING * mass / census.whole[0] + energy / kinetic);
            let weight = census.whole[1] * shortest.max(self.step);
            record.exposure =
                [record.exposure[0] + weight, record.exposure[1] + weight * change(census.added)];
            longest = longest.min(census.longest_step(lowest, change));
        }
        self.step = if longest > LEAST_GAIN * shortest { longest } else { 0.0 };
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        archive.walk("scaling/step", |cursor| cursor.numbers([&mut self.step, &mut self.worst]));
        archive.each("scaling/parts", &mut self.parts, |cursor, own| {
            cursor.numbers(
                [&mut own.work, &mut own.peak_work, &mut own.peak_kinetic]
                    .into_iter()
                    .chain(&mut own.exposure),
            )
        });
    }
}

impl Census {
    /// Adds a block's elements. The first bin ends one width above the `lowest` step.
    fn count(&mut self, domain: &Domain, block: &ElementBlock, lowest: f64) {
        let ElementBlock { kernel, state, nodes, cells, .. } = block;
        let highest = lowest * (BINS as f64 / PER_OCTAVE).exp2();
        for element in 0..cells.len() {
            // Nodes that hang move like their neighbours.
            let slots = kernel.nodes(state, element).filter_map(|node| nodes.get(usize::from(node)));
            let (squares, corners) = slots.fold((0.0, 0.0), |(sum, count), &slot| {
                (sum + domain.nodes[slot as usize].velocity.norm_squared(), count + 1.0)
            });
            let mass = kernel.real_mass(state, element);
            let own = [mass, 0.5 * mass * squares / f64::max(corners, 1.0)];
            let step = state.own_step(element).unwrap_or(f64::INFINITY);
            let bin =
                (step < highest).then(|| (((step / lowest).log2() * PER_OCTAVE) as usize).min(BINS - 1));
            for (kind, own) in own.into_iter().enumerate() {
                self.whole[kind] += own;
                self.added[kind] += own * (state.mass_scale(element) - 1.0);
                if let Some(bin) = bin {
                    self.bins[bin][0][kind] += own;
                    self.bins[bin][1][kind] += own / (step * step);
                }
            }
        }
    }

    /// The step at which the `change` of inertia reaches the budget. An element gains (step / own step)² − 1 of its mass.
    fn longest_step(&self, lowest: f64, change: impl Fn([f64; 2]) -> f64) -> f64 {
        let (mut plain, mut per_square, edge) =
            (0.0, 0.0, |bin: usize| lowest * (bin as f64 / PER_OCTAVE).exp2());
        for (bin, &[own, own_per_square]) in self.bins.iter().enumerate() {
            (plain, per_square) = (plain + change(own), per_square + change(own_per_square));
            let step = ((BUDGET + plain) / per_square).sqrt();
            if step <= edge(bin + 1) {
                return step;
            }
        }
        edge(BINS)
    }
}

/// Gives all nodes and elements their real masses. Returns the kinetic energy that goes with the rest.
pub(crate) fn shed_mass(model: &mut Model, domain: &mut Domain) -> f64 {
    let before = domain.kinetic_energy();
    domain.element_blocks.iter_mut().for_each(|block| block.state.shed_mass());
    model.body.topology_state.eroded.iter_mut().for_each(|scale| *scale = scale.min(1.0));
    for (node, &mass) in domain.nodes.iter_mut().zip(&domain.real_masses).filter(|own| own.0.mass != *own.1) {
        (node.mass, node.inverse_mass) = (mass, 1.0 / mass);
    }
    domain.change_spins(|_, spin, real| spin.inertia = real.unwrap_or(spin.inertia));
    before - domain.kinetic_energy()
}
