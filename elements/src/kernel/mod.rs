//! One element formulation joined with one material: the whole update of a block. This is the engine's
//! side of the crate and no part of the plug-in interface.

mod erosion;
mod kinematics;
mod mass_scaling;
mod plane_stress;
mod pooling;
mod prefetch;
mod profile;
mod response;
mod storage;
mod transfer;

pub use crate::nodes::{BLOCK_NODES, NodeForce};
pub use erosion::surviving_patches;
pub use prefetch::Prefetch;
pub use storage::MEMORIES;
pub use transfer::{Donor, Heritage};

use crate::{
    Batch, Block, CellKind, Corner, Cpu, Element, Forces, Geometry, LANES, Lanes, Layout, Material,
    MaterialPoint, Moduli, Nodes, Point, StateField, vectorize,
};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use mass_scaling::Scaling;
use pooling::{Pool, Share};
use profile::Places;
use response::Tally;
use std::{ops::Range, sync::Arc};

/// The most elements in a block.
pub const BLOCK_SIZE: usize = 128;

/// Packs go through all stages this many at a time, so that what they pass on stays in the first cache.
const TILE: usize = 4;

const LARGEST_PATCH: usize = 16;

/// A formulation and a material, ready to advance blocks.
pub struct Kernel {
    element: Box<dyn Element>,
    material: Arc<dyn Material>,
    cell: CellKind,
    geometry: Geometry,
    thickness: f64,
    layout: Layout,
    places: Places,
    density: f64,
    moduli: Moduli,
    /// One for each row of the material's state.
    fields: Vec<StateField>,
    /// The first row of each tensor among them.
    tensors: Vec<usize>,
    /// The packs that go through the stages together.
    tile: usize,
    /// With mass scaling, 2 over the least stable step; otherwise infinite.
    fastest: f64,
}

/// What is remembered of every point, whatever its element and material.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct History {
    stress: [Lanes; 6],
    /// The point's own, or the one that it shares.
    volume: Lanes,
    /// The inverse of that volume when unstrained.
    per_reference_volume: Lanes,
    viscous_pressure: Lanes,
}

/// What passes from the kinematics to the response, around the material.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Carry {
    /// The work of the step per mean volume, but for the share of the new stress.
    work: Lanes,
    /// The volume in the middle of the step over that at its end.
    mean_volume: Lanes,
    /// The damping ratio of the highest mode times its frequency.
    damping: Lanes,
}

/// The state of the elements of one block.
#[derive(Clone)]
pub struct State {
    count: usize,
    corners: Vec<Corner>,
    element: Vec<Lanes>,
    history: Vec<History>,
    material: Vec<Lanes>,
    /// In plane stress, each point's thickness over the initial one.
    stretch: Vec<Lanes>,
    /// See [`Pool`]; all empty if points do not share their dilatation.
    patch_ends: Vec<u8>,
    own_volumes: Vec<Lanes>,
    weights: Vec<Lanes>,
    shares: Vec<Share>,
    scaling: Scaling,
}

/// Memory that a thread lends to the blocks it updates.
#[derive(Default)]
pub struct Scratch {
    element: Vec<Lanes>,
    points: Vec<Point>,
    material_points: Vec<MaterialPoint>,
    carries: Vec<Carry>,
    plane_stress: plane_stress::Scratch,
    sums: Vec<Lanes>,
    /// What to fetch during the next update.
    pub upcoming: Prefetch,
    portion: usize,
}

impl State {
    /// Where each patch ends, counted in elements; empty if there are none.
    pub fn patch_ends(&self) -> &[u8] {
        &self.patch_ends
    }

    /// An element's mass with scaling over its real one.
    pub fn mass_scale(&self, element: usize) -> f64 {
        self.scaling.wanted.get(element / LANES).map_or(1.0, |scale| scale.0[element % LANES])
    }

    /// The memory that an update goes through.
    pub fn footprint(&self) -> Prefetch {
        Prefetch::default()
            .and(&self.shares)
            .and(&self.weights)
            .and(&self.element)
            .and(&self.material)
            .and(&self.history)
            .and(&self.corners)
    }
}

/// What all blocks share in one step.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The vector instructions to use.
    pub cpu: Cpu,
    /// The time since the last update. A block's first update must have zero.
    pub length: f64,
    /// The highest speed at which things may meet. The stable step keeps that from crushing an element
    /// before its stress can answer.
    pub closing_speed: f64,
}

/// What a block allows of the next step.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Limit {
    /// Nothing: an element is inside out.
    Inverted,
    /// Nothing: an element's state is not a number.
    NotFinite,
    /// Central differences are stable up to this step.
    Step(f64),
}

/// The result of a block's update.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// The tightest limit in the block.
    pub limit: Limit,
    /// The element that sets it.
    pub element: usize,
    /// The work of stress and bulk viscosity in the step.
    pub internal_work: f64,
    /// The work of hourglass control in the step.
    pub hourglass_work: f64,
    /// The mass that scaling has added in the step. Each node's share is in the padding of its force.
    pub added_mass: f64,
}

impl Kernel {
    /// `thickness` is that of a plane model, and 1 otherwise.
    pub fn new(
        element: Box<dyn Element>,
        material: Arc<dyn Material>,
        cell: CellKind,
        geometry: Geometry,
        thickness: f64,
    ) -> Self {
        let (mut layout, mut fields, mut tensors) = (element.layout(), Vec::new(), Vec::new());
        layout.patch = if geometry == Geometry::PlaneStress || material.is_rigid() {
            0
        } else {
            layout.patch.min(LARGEST_PATCH)
        };
        for field in material.state() {
            tensors.extend(field.is_tensor.then_some(fields.len()));
            fields.extend(field.rows());
        }
        let whole = layout.patch > 1 || element.takes_whole_blocks() || material.takes_whole_blocks();
        let tile = if whole { BLOCK_SIZE / LANES } else { TILE.div_ceil(layout.points) };
        let (density, moduli, fastest) = (material.density(), material.moduli(), f64::INFINITY);
        Self {
            places: Places::of(&*element, cell.corners()),
            element,
            material,
            cell,
            geometry,
            thickness,
            layout,
            density,
            moduli,
            fields,
            tensors,
            tile,
            fastest,
        }
    }

    /// Adds mass to elements whose stable step would be shorter than this.
    pub fn scale_mass_for(&mut self, step: f64) {
        self.fastest = if self.is_rigid() { f64::INFINITY } else { 2.0 / step };
    }

    /// Keeps the pressure of each element to itself, as it must be where cracks may part neighbours.
    pub fn forgo_patches(&mut self) {
        self.layout.patch = self.layout.patch.min(usize::from(self.layout.points > 1));
    }

    /// Sets the initial value of one of the [`fields`](Self::fields), and tells whether it exists.
    pub fn start_field_at(&mut self, name: &str, value: f64) -> bool {
        self.fields.iter_mut().find(|field| field.name == name).map(|field| field.initial = value).is_some()
    }

    /// Whether its blocks need no update but the first.
    pub fn is_rigid(&self) -> bool {
        self.material.is_rigid()
    }

    /// The initial density.
    pub fn density(&self) -> f64 {
        self.density
    }

    /// About how many neighbouring elements [`prepare`](Self::prepare) wants in a patch. At most twice that many
    /// may be in one.
    pub fn patch(&self) -> usize {
        self.layout.patch.max(1)
    }

    /// The number of integration points in an element.
    pub fn points(&self) -> usize {
        self.layout.points
    }

    /// The kind of cell that the formulation is for.
    pub fn cell(&self) -> CellKind {
        self.cell
    }

    /// The speeds of pressure waves and of shear waves in the unloaded material.
    pub fn wave_speeds(&self) -> [f64; 2] {
        let (mut stiffness, shear) = (self.moduli.longitudinal(), self.moduli.shear);
        if self.geometry == Geometry::PlaneStress {
            stiffness = 4.0 * shear * (1.0 - shear / stiffness);
        }
        [stiffness, shear].map(|modulus| (modulus / self.density).sqrt())
    }

    /// The material's named state.
    pub fn fields(&self) -> &[StateField] {
        &self.fields
    }

    /// Whether one of the [`fields`](Self::fields) is an entry of a tensor.
    pub fn is_in_tensor(&self, field: usize) -> bool {
        self.tensors.iter().any(|&first| (first..first + 6).contains(&field))
    }

    /// The state of undeformed elements, given each one's nodes in turn as indices into `positions`. Adds
    /// their lumped masses, times any `factors`, to `masses`. Each patch ends before the element that `patch_ends` gives.
    ///
    /// Lanes past the last element copy it on the nodes `spare..`, which the caller sets to copies of that
    /// element's corners and whose forces it ignores.
    pub fn prepare(
        &self,
        nodes: &[u16],
        patch_ends: &[u8],
        factors: &[f64],
        spare: u16,
        positions: &[[f64; 3]],
        masses: &mut [f64],
    ) -> State {
        let (per_element, Layout { points, state: rows, .. }) = (self.cell.corners(), self.layout);
        let count = nodes.len() / per_element;
        let packs = count.div_ceil(LANES);
        let initial: Vec<_> = self.fields.iter().map(|field| Lanes::splat(field.initial)).collect();
        let sheets = if self.geometry == Geometry::PlaneStress { packs * points } else { 0 };
        let (patched, scaled) = (self.layout.patch > 1, self.fastest.is_finite());
        let scales = vec![Lanes::splat(1.0); if scaled { packs } else { 0 }];
        let pooled = vec![Lanes::default(); if self.layout.patch > 0 { packs * points } else { 0 }];
        let mut state = State {
            count,
            corners: vec![Corner::default(); packs * per_element],
            element: vec![Lanes::default(); packs * rows],
            history: vec![History::zeroed(); packs * points],
            material: initial.repeat(packs * points),
            stretch: vec![Lanes::splat(1.0); sheets],
            patch_ends: if patched { patch_ends.into() } else { Vec::new() },
            own_volumes: pooled.clone(),
            weights: pooled,
            shares: vec![Share::zeroed(); if patched { packs } else { 0 }],
            scaling: Scaling { wanted: scales.clone(), given: scales, masses: Vec::new() },
        };
        let (mut corners, mut volumes, mut values) = ([[0.0; 3]; 8], [0.0; 8], vec![0.0; rows]);
        for element in 0..packs * LANES {
            let (pack, lane) = (element / LANES, element % LANES);
            let own = &nodes[element.min(count - 1) * per_element..][..per_element];
            corners.iter_mut().zip(own).for_each(|(corner, &node)| *corner = positions[usize::from(node)]);
            values.fill(0.0);
            self.element.prepare(&corners[..per_element], &mut volumes[..per_element], &mut values);
            (0..rows).for_each(|row| state.element[pack * rows + row].0[lane] = values[row]);
            for (&node, volume) in own.iter().zip(volumes).filter(|_| element < count) {
                let mass = volume * self.thickness * self.density * factors.get(element).unwrap_or(&1.0);
                masses[usize::from(node)] += mass;
                state.scaling.masses.extend(scaled.then_some(mass));
            }
        }
        self.connect(&mut state, nodes, spare);
        state
    }

    /// Gives the elements their nodes, as in [`prepare`](Self::prepare).
    pub fn connect(&self, state: &mut State, nodes: &[u16], spare: u16) {
        let corners = self.cell.corners();
        for (index, Corner(lanes)) in state.corners.iter_mut().enumerate() {
            let (first, corner) = (index / corners * LANES, index % corners);
            let node = |lane| nodes.get((first + lane) * corners + corner).copied();
            *lanes = std::array::from_fn(|lane| node(lane).unwrap_or(spare + corner as u16));
        }
    }

    /// The masses that would be lumped at the corners of an undeformed element.
    pub fn corner_masses(&self, corners: &[Vector; 8]) -> [f64; 8] {
        let (count, mut volumes) = (self.cell.corners(), [0.0; 8]);
        self.element.prepare(
            &corners.map(Into::into)[..count],
            &mut volumes[..count],
            &mut vec![0.0; self.layout.state],
        );
        volumes.map(|volume| volume * self.thickness * self.density)
    }

    /// Advances a block and adds the forces on its nodes. A node starts with its position and then its
    /// displacement in the step.
    pub fn update(
        &self,
        step: &Step,
        state: &mut State,
        nodes: &[Lanes; BLOCK_NODES],
        forces: &mut [NodeForce; BLOCK_NODES],
        scratch: &mut Scratch,
    ) -> Outcome {
        let mut tally = Tally::default();
        let packs = state.count.div_ceil(LANES);
        scratch.portion = scratch.upcoming.lines().div_ceil(6 * packs.div_ceil(self.tile));
        for first in (0..packs).step_by(self.tile) {
            let tile = first..packs.min(first + self.tile);
            self.update_tile(step, state, tile, Nodes(nodes), &mut Forces(forces), scratch, &mut tally);
        }
        Outcome { added_mass: self.add_mass(state, forces), ..tally.outcome(state.count) }
    }

    #[expect(clippy::too_many_arguments, reason = "the arguments of `update` and its loop")]
    fn update_tile(
        &self,
        step: &Step,
        state: &mut State,
        packs: Range<usize>,
        nodes: Nodes,
        forces: &mut Forces,
        scratch: &mut Scratch,
        tally: &mut Tally,
    ) {
        let rows = |per_pack: usize| packs.start * per_pack..packs.end * per_pack;
        let points = rows(self.layout.points);
        let mut block = Block {
            cpu: step.cpu,
            packs: packs.len(),
            corners: &state.corners[rows(self.cell.corners())],
            state: &mut state.element[rows(self.layout.state)],
            scratch: lend(&mut scratch.element, packs.len() * self.layout.scratch),
            points: lend(&mut scratch.points, points.len()),
        };
        let mut batch = Batch {
            cpu: step.cpu,
            step: step.length,
            points: lend(&mut scratch.material_points, points.len()),
            state: &mut state.material[rows(self.layout.points * self.fields.len())],
            rows: self.fields.len(),
        };
        let (carries, history) =
            (lend(&mut scratch.carries, points.len()), &mut state.history[points.clone()]);
        let elements = packs.start * LANES..state.count.min(packs.end * LANES);

        scratch.upcoming.fetch(scratch.portion);
        self.element.deform(&mut block, nodes);
        let mut pool = (self.layout.patch > 0).then(|| Pool {
            ends: &state.patch_ends,
            volumes: &mut state.own_volumes[points.clone()],
            weights: &mut state.weights[points.clone()],
            shares: &mut state.shares,
            sums: lend(&mut scratch.sums, 2 * packs.len()),
        });
        if let Some(pool) = &mut pool {
            vectorize!(step.cpu, simd => self.pool_volumes(simd, pool, block.points));
        }
        scratch.upcoming.fetch(scratch.portion);
        vectorize!(step.cpu, simd => match self.geometry {
            Geometry::Solid => self.kinematics::<_, 3>(simd, step, block.points, history, batch.points, carries),
            _ => self.kinematics::<_, 2>(simd, step, block.points, history, batch.points, carries),
        });
        if let Some(pool) = &mut pool {
            vectorize!(step.cpu, simd => self.weigh(simd, pool, step.length == 0.0, block.points));
        }
        scratch.upcoming.fetch(scratch.portion);
        if !self.tensors.is_empty() {
            vectorize!(step.cpu, simd => self.turn_state(simd, block.points, &mut batch));
        }
        if self.geometry == Geometry::PlaneStress {
            self.update_sheet(
                &mut batch,
                &mut state.stretch[points],
                block.points,
                &mut scratch.plane_stress,
            );
        } else {
            self.material.update(&mut batch);
        }
        scratch.upcoming.fetch(scratch.portion);
        let scales = state.scaling.wanted.get_mut(packs.clone()).unwrap_or_default();
        vectorize!(step.cpu, simd => {
            self.respond(simd, step, elements.clone(), batch.points, carries, history, block.points, scales, tally);
        });
        if let Some(pool) = &mut pool {
            vectorize!(step.cpu, simd => self.pool_stresses(simd, pool, step.length == 0.0, batch.points, block.points));
        }
        scratch.upcoming.fetch(scratch.portion);
        self.element.resist(&mut block, forces);
        scratch.upcoming.fetch(scratch.portion);
        vectorize!(step.cpu, simd => self.add_hourglass_work(simd, elements.len(), block.points, tally));
    }

    /// The mean over an element's points of the value that `row` picks for a pack of points.
    #[inline]
    fn mean<'a>(&self, element: usize, row: impl Fn(usize) -> &'a Lanes) -> f64 {
        let points = self.layout.points;
        let first = element / LANES * points;
        (first..first + points).map(|point| row(point).0[element % LANES]).sum::<f64>() / points as f64
    }

    /// An element's Cauchy stress, without bulk viscosity.
    #[inline]
    pub fn stress(&self, state: &State, element: usize) -> [f64; 6] {
        std::array::from_fn(|entry| self.mean(element, |point| &state.history[point].stress[entry]))
    }

    /// An element's value of one of the [`fields`](Self::fields).
    #[inline]
    pub fn field(&self, state: &State, element: usize, field: usize) -> f64 {
        self.mean(element, |point| &state.material[point * self.fields.len() + field])
    }

    /// The row of a field among the [`fields`](Self::fields).
    pub fn row(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }

    /// An element's volume over that which it would have unstrained; in plane stress, its area.
    pub fn relative_volume(&self, state: &State, element: usize) -> f64 {
        self.mean(element, |point| &state.history[point].volume)
            * self.mean(element, |point| &state.history[point].per_reference_volume)
    }

    /// The thickness of a plane model at the start, and 1 otherwise.
    pub fn initial_thickness(&self) -> f64 {
        self.thickness
    }

    /// An element's present thickness in a plane model, and 1 otherwise.
    pub fn thickness(&self, state: &State, element: usize) -> f64 {
        self.thickness
            * if state.stretch.is_empty() { 1.0 } else { self.mean(element, |point| &state.stretch[point]) }
    }

    /// An element's present volume.
    pub fn volume(&self, state: &State, element: usize) -> f64 {
        let mean =
            self.mean(element, |point| state.own_volumes.get(point).unwrap_or(&state.history[point].volume));
        self.thickness(state, element) * mean * self.layout.points as f64
    }

    /// The nodes of an element, as indices into the block's.
    #[inline]
    pub fn nodes(&self, state: &State, element: usize) -> impl Iterator<Item = u16> {
        let corners = self.cell.corners();
        state.corners[element / LANES * corners..][..corners]
            .iter()
            .map(move |corner| corner.0[element % LANES])
    }
}

/// The first `length` entries. The store only grows, so a running simulation does not allocate.
fn lend<T: Pod>(store: &mut Vec<T>, length: usize) -> &mut [T] {
    if store.len() < length {
        store.resize(length, T::zeroed());
    }
    &mut store[..length]
}
