//! One element formulation joined with one material: the whole update of a block. This is the engine's
//! side of the crate and no part of the plug-in interface.

mod band_width;
mod composite;
mod damping;
mod erosion;
mod expansion;
mod flags;
mod kinematics;
mod mass_scaling;
mod misfit;
mod plane_stress;
mod pooling;
mod preparation;
mod profile;
mod readout;
mod response;
mod storage;
mod structure;
mod transfer;
mod update;

pub use crate::nodes::{BLOCK_NODES, BLOCK_SIZE, NODE_ROOM, NodeForce};
pub use crate::prefetch::Prefetch;
pub use erosion::surviving_patches;
pub use flags::{Flags, ShapeLimits};
pub use storage::{MEMORIES, Memory};
pub use structure::{Layer, Rotations, Section};
pub use transfer::{Donor, Heritage};

use crate::{
    Corner, Cpu, Element, Geometry, LANES, Lanes, Layout, Material, MaterialPoint, Moduli, Point, StateField,
    element::hourglass::{Distortion, Elasticity, HourglassControl},
    material::BAND_WIDTH,
};
use brunt_mesh::CellKind;
use bytemuck::{Pod, Zeroable};
use composite::Composite;
use expansion::Expansion;
use mass_scaling::Scaling;
use pooling::Share;
use profile::Places;
use std::sync::Arc;
use structure::Structure;

/// So many packs go through all stages together that they pass on about this many rows, which stay in the first cache.
const TILE_ROWS: usize = 512;

const LARGEST_PATCH: usize = 16;

/// A formulation and a material, ready to advance blocks.
pub struct Kernel {
    element: Formulation,
    material: Arc<dyn Material>,
    cell: CellKind,
    geometry: Geometry,
    thickness: f64,
    layout: Layout,
    places: Places,
    density: f64,
    moduli: Moduli,
    elasticity: Elasticity,
    distortion: Distortion,
    /// One for each row of the material's state.
    fields: Vec<StateField>,
    /// The first row of each tensor among them.
    tensors: Vec<usize>,
    /// The packs that go through the stages together.
    tile: usize,
    /// Whether its elements may be given more mass.
    is_scalable: bool,
    /// The viscous stress over the rate of the material's stress, which is a time.
    stiffness_damping: f64,
    /// See [`Self::soften_shares`].
    share_factor: f64,
    /// The row of the material's [`BAND_WIDTH`].
    band_row: Option<usize>,
    expansion: Option<Expansion>,
    /// If its elements are the sub-cells of composite ones.
    composite: Option<Composite>,
}

enum Formulation {
    Continuum(Box<dyn Element>),
    Structural(Structure),
}

impl Formulation {
    #[inline(always)]
    fn continuum(&self) -> Option<&dyn Element> {
        if let Self::Continuum(element) = self { Some(&**element) } else { None }
    }

    #[inline(always)]
    fn structure(&self) -> Option<&Structure> {
        if let Self::Structural(structure) = self { Some(structure) } else { None }
    }

    fn hourglass_control(&self) -> Option<&dyn HourglassControl> {
        self.continuum()?.hourglass_control()
    }
}

/// What is remembered of every point of a continuum, whatever its element and material.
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
#[derive(Clone, Default)]
pub struct State {
    count: usize,
    corners: Vec<Corner>,
    element: Vec<Lanes>,
    history: Vec<History>,
    material: Vec<Lanes>,
    /// The cross-sections of shells and beams, which have no `history`.
    sections: Vec<Lanes>,
    /// In plane stress, each point's thickness over the initial one. In a shell or a beam whose law needs it, its relative volume.
    stretch: Vec<Lanes>,
    /// With stiffness damping, the viscous forces of hourglass control in the last step.
    hourglass_damping: Vec<Lanes>,
    /// See [`Pool`]; all empty if points do not share their dilatation.
    patch_ends: Vec<u8>,
    own_volumes: Vec<Lanes>,
    weights: Vec<Lanes>,
    shares: Vec<Share>,
    scaling: Scaling,
    /// For each pack, the strain that the next update adds; empty if there is none.
    misfits: Vec<[Lanes; 6]>,
}

/// Memory that a thread lends to the blocks it updates.
#[derive(Default)]
pub struct Scratch {
    element: Vec<Lanes>,
    points: Vec<Point>,
    reference_volumes: Vec<Lanes>,
    material_points: Vec<MaterialPoint>,
    carries: Vec<Carry>,
    plane_stress: plane_stress::Scratch,
    sums: Vec<Lanes>,
    expansions: Vec<[Lanes; 2]>,
    /// For a block of composite elements: the [dilatation](Kernel::dilate_corners) of the step at each of its nodes, times the bulk modulus.
    pub corner_dilatations: Vec<f64>,
    /// For shells and beams. It is made when the first of them needs it.
    pub rotations: Option<Rotations>,
    /// What to fetch during the next update.
    pub upcoming: Prefetch,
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
            .and(&self.sections)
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
    /// Whether the state is a static one, in which nothing has a rate.
    pub is_static: bool,
    /// The highest speed at which things may meet. The stable step keeps that from crushing an element
    /// before its stress can answer.
    pub closing_speed: f64,
    /// Mass is added to the elements whose stable step would be shorter than this, if their kernel [allows it](Kernel::allow_scaling).
    pub least_step: f64,
    /// Whether the elements are to note their [own steps](State::own_step).
    pub notes_steps: bool,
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
    /// The share of the internal work that thermal expansion has done.
    pub thermal_work: f64,
    /// The mass that scaling has added in the step. Each node's share is in the padding of its force.
    pub added_mass: f64,
}

impl Kernel {
    /// `thickness` is that of a plane model, and 1 otherwise.
    pub fn new(
        element: Box<dyn Element>,
        material: Arc<dyn Material>,
        cell: crate::CellKind,
        geometry: Geometry,
        thickness: f64,
    ) -> Self {
        let layout = element.layout();
        Self::of(Formulation::Continuum(element), layout, material, cell.in_mesh(), geometry, thickness)
    }

    fn of(
        element: Formulation,
        mut layout: Layout,
        material: Arc<dyn Material>,
        cell: CellKind,
        geometry: Geometry,
        thickness: f64,
    ) -> Self {
        let (mut fields, mut tensors) = (Vec::new(), Vec::new());
        layout.patch = if geometry == Geometry::PlaneStress || material.is_rigid() {
            0
        } else {
            layout.patch.min(LARGEST_PATCH)
        };
        if material.is_porous() {
            layout.patch = 0;
        }
        for field in material.state() {
            tensors.extend(field.is_tensor.then_some(fields.len()));
            fields.extend(field.rows());
        }
        let whole = layout.patch > 1
            || element.continuum().is_some_and(Element::takes_whole_blocks)
            || material.takes_whole_blocks();
        let per_point =
            (size_of::<Point>() + size_of::<MaterialPoint>() + size_of::<Carry>()) / size_of::<Lanes>();
        let fitting = (TILE_ROWS / (layout.scratch + layout.points * per_point)).max(1);
        let tile = if whole { BLOCK_SIZE / LANES } else { 1 << fitting.ilog2() };
        let (density, moduli) = (material.density(), material.moduli());
        let elasticity = Elasticity::of(moduli, geometry == Geometry::PlaneStress);
        Self {
            places: element.continuum().map(|own| Places::of(own, cell.corners())).unwrap_or_default(),
            element,
            material,
            cell,
            geometry,
            thickness,
            layout,
            density,
            moduli,
            elasticity,
            distortion: Distortion::of(elasticity, fields.iter().any(|field| field.name == "plastic_strain")),
            band_row: fields.iter().position(|field| field.name == BAND_WIDTH),
            expansion: None,
            composite: None,
            fields,
            tensors,
            tile,
            is_scalable: false,
            stiffness_damping: 0.0,
            share_factor: 1.0,
        }
    }

    /// Lets its elements be given more mass, for the sake of a [least step](Step::least_step).
    pub fn allow_scaling(&mut self) {
        self.is_scalable = !self.is_rigid();
    }

    /// Keeps the pressure of each element to itself, as it must be where cracks may part neighbours.
    pub fn forgo_patches(&mut self) {
        self.layout.patch = self.layout.patch.min(usize::from(self.layout.points > 1));
    }

    /// Lets elements twist freely, as they must where the twisted ones are to erode.
    pub fn allow_tangling(&mut self) {
        self.distortion.most_taper = f64::INFINITY;
    }

    /// Sets the initial value of one of the [`fields`](Self::fields), and tells whether it exists.
    pub fn start_field_at(&mut self, name: &str, value: f64) -> bool {
        self.fields.iter_mut().find(|field| field.name == name).map(|field| field.initial = value).is_some()
    }

    /// Whether its blocks need no update but the first.
    pub fn is_rigid(&self) -> bool {
        self.material.is_rigid()
    }

    /// Whether its material's volume changes freely, by cracks or pores.
    pub fn is_porous(&self) -> bool {
        self.material.is_porous()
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

    /// What the state of one element takes.
    pub fn bytes_per_element(&self) -> usize {
        let own = if self.is_structural() { 4 * size_of::<f64>() } else { size_of::<History>() / LANES };
        let per_point = own + size_of::<f64>() * (self.fields.len() + 2 * self.layout.patch.min(1));
        self.layout.points * per_point
            + size_of::<f64>() * (self.layout.state + self.hourglass_damping_rows())
            + size_of::<u16>() * self.cell.corners()
    }

    /// The kind of cell that the formulation is for.
    pub fn cell(&self) -> CellKind {
        self.cell
    }

    /// The speeds of pressure waves and of shear waves in the unloaded material.
    pub fn wave_speeds(&self) -> [f64; 2] {
        let (mut stiffness, shear) = (self.moduli.longitudinal(), self.moduli.shear);
        if self.geometry == Geometry::PlaneStress || self.is_structural() {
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
}
