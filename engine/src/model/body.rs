//! The material of a model: its mesh and its parts, apart from all that acts on them.

use crate::{Cracking, Erosion, Fittings, NodalField, Remeshing, Thermal, TopologyState};
use brunt_elements::kernel::Kernel;
use brunt_mesh::{Geometry, Mesh, Proportions, Vector, forest::Branch};
use std::{ops::Range, sync::Arc};

/// All parts, on one mesh.
#[derive(Clone)]
pub struct Body {
    /// What the mesh stands for.
    pub geometry: Geometry,
    /// The cells of all parts, as they were made.
    pub mesh: Arc<Mesh>,
    /// The parts, in the order of their cells.
    pub parts: Vec<Part>,
    /// A field that varies within parts at the start.
    pub initial_field: Option<Arc<InitialField>>,
    /// What its nodes have besides their motion and mass.
    pub nodal_fields: Vec<NodalField>,
    /// Its point masses and joints.
    pub fittings: Arc<Fittings>,
    /// What earlier meshes have left.
    pub topology_state: TopologyState,
    /// Where the material at each node was at the start, if that is not where the mesh has it and no provenance tells.
    pub(crate) starts: Option<Arc<[Vector]>>,
}

/// Cells of one material.
#[derive(Clone)]
pub struct Part {
    /// The user's name for it.
    pub name: String,
    /// Its cells in the model's mesh.
    pub cells: Range<usize>,
    /// One kernel for each kind of cell that it has.
    pub kernels: Vec<Arc<Kernel>>,
    /// The initial velocity of its centre of mass.
    pub velocity: Vector,
    /// The initial spin about that centre.
    pub angular_velocity: Vector,
    /// The force of mass damping per mass and velocity.
    pub damping: f64,
    /// Whether it takes no part in the present stage. It then keeps its place and its stress.
    pub is_absent: bool,
    /// Whether contact rounds off its outline.
    pub smooth: bool,
    /// Whether its material is one that high tension would tear, though its law lets it carry any.
    pub may_spall: bool,
    /// What heat needs of its material, if that has a temperature.
    pub thermal: Option<Thermal>,
    /// When its elements are removed, if they are.
    pub erosion: Option<Erosion>,
    /// When the faces between them open, if they do.
    pub cracking: Option<Cracking>,
    /// When it gets a new mesh, if it does.
    pub remeshing: Option<Remeshing>,
}

/// Values to start from for one of the materials' fields.
pub struct InitialField {
    /// The field.
    pub name: String,
    /// The value in a branch of a cell's tree, unless it is the part's own.
    pub value: Box<dyn Fn(usize, Branch) -> Option<f64> + Send + Sync>,
}

impl Part {
    /// Whether it is of shells or of beams.
    pub fn is_structural(&self) -> bool {
        self.kernels.first().is_some_and(|kernel| kernel.is_structural())
    }
}

impl Body {
    /// A body that no run has changed yet, with the materials' own initial state.
    pub fn new(geometry: Geometry, mesh: Mesh, parts: Vec<Part>) -> Self {
        Self {
            geometry,
            mesh: Arc::new(mesh),
            parts,
            initial_field: None,
            nodal_fields: Vec::new(),
            fittings: Default::default(),
            topology_state: Default::default(),
            starts: None,
        }
    }

    /// The index of the part that a cell belongs to.
    pub fn part_of(&self, cell: usize) -> usize {
        self.parts.partition_point(|part| part.cells.end <= cell)
    }

    /// The kernel that advances a cell.
    pub fn kernel_of(&self, cell: usize) -> &Arc<Kernel> {
        let kernel = self.parts[self.part_of(cell)]
            .kernels
            .iter()
            .find(|kernel| kernel.cell() == self.mesh.kind(cell));
        kernel.expect("a part has a kernel for each kind of its cells")
    }

    /// The masses that a cell lumps at its corners, without mass scaling.
    pub(crate) fn corner_masses(&self, cell: usize) -> [f64; 8] {
        let factor = self.mass_factor(cell).unwrap_or(1.0);
        self.kernel_of(cell).corner_masses(&self.mesh.corner_points(cell)).map(|mass| mass * factor)
    }

    /// What the kernel's masses are multiplied by: a shell's thickness, or what a change of the mesh has left.
    pub(crate) fn mass_factor(&self, cell: usize) -> Option<f64> {
        if self.mesh.kind(cell).is_shell() {
            Some(self.mesh.thickness(cell))
        } else {
            self.topology_state.mass_factors.get(cell).copied()
        }
    }

    /// The rotary inertia that a shell or a beam gives each of its corners, without mass scaling.
    pub(crate) fn corner_inertia(&self, cell: usize) -> f64 {
        self.kernel_of(cell)
            .corner_inertias(&self.mesh.corner_points(cell), self.mass_factor(cell).unwrap_or(1.0))[1]
    }

    /// Whether it has shells or beams.
    pub fn has_structures(&self) -> bool {
        self.parts.iter().any(Part::is_structural)
    }

    /// Those, rising.
    pub(crate) fn structural_cells(&self) -> impl Iterator<Item = u32> {
        self.parts
            .iter()
            .filter(|part| part.is_structural())
            .flat_map(|part| part.cells.start as u32..part.cells.end as u32)
    }

    pub(crate) fn mass(&self, cell: usize) -> f64 {
        self.corner_masses(cell).iter().sum()
    }

    /// The proportions of a cell when it was made.
    pub(crate) fn made_proportions(&self, cell: usize) -> Proportions {
        let stored = self.topology_state.proportions.get(cell).copied();
        stored.unwrap_or_else(|| self.mesh.kind(cell).proportions(&self.mesh.corner_points(cell)))
    }

    /// The parts that hang together with one by shared nodes, itself too.
    pub fn family_of(&self, part: usize) -> Vec<usize> {
        let (mut family, mut next, mut is_theirs) = (vec![part], 0, vec![false; self.mesh.points().len()]);
        let nodes = |part: usize| self.nodes_of(self.parts[part].cells.clone().map(|cell| cell as u32));
        while let Some(&part) = family.get(next) {
            nodes(part).for_each(|node| is_theirs[node as usize] = true);
            let joins = |&other: &usize| {
                !family.contains(&other) && nodes(other).any(|node| is_theirs[node as usize])
            };
            family.extend(Vec::from_iter((0..self.parts.len()).filter(joins)));
            next += 1;
        }
        family
    }

    /// The corners of some cells.
    pub(crate) fn nodes_of(&self, cells: impl IntoIterator<Item = u32>) -> impl Iterator<Item = u32> {
        cells.into_iter().flat_map(|cell| self.mesh.corners(cell as usize)).copied()
    }

    #[inline]
    pub(crate) fn is_eroded(&self, cell: usize) -> bool {
        self.topology_state.eroded.get(cell).is_some_and(|&scale| scale > 0.0)
    }

    /// Whether a cell has eroded, or its part is absent.
    #[inline]
    pub(crate) fn is_gone(&self, cell: usize) -> bool {
        self.is_eroded(cell) || self.is_absent(cell)
    }

    #[inline]
    pub(crate) fn is_absent(&self, cell: usize) -> bool {
        self.parts[self.part_of(cell)].is_absent
    }

    /// Takes the mesh for one whose nodes have been moved from where they were `drawn`, so that displacements count from there.
    pub fn start_from(&mut self, drawn: &[Vector]) {
        self.starts = Some(drawn.into());
    }

    /// The length of a cube or a square that is as large as the mean cell.
    pub(crate) fn mean_size(&self) -> f64 {
        let size =
            |cell| self.mesh.volume(cell).abs().powf(1.0 / self.mesh.kind(cell).own_dimension() as f64);
        (0..self.mesh.cells()).map(size).sum::<f64>() / self.mesh.cells() as f64
    }

    /// Whether a node lies on the axis of revolution, and no hole has opened there.
    pub(crate) fn is_on_axis(&self, node: u32) -> bool {
        self.geometry == Geometry::Axisymmetric
            && self.mesh.points()[node as usize].x == 0.0
            && !self.topology_state.opened.contains(&node)
    }

    /// Where the material at each node was at the start.
    pub(crate) fn starts(&self) -> &[Vector] {
        let stored = self.topology_state.provenance.as_ref().map(|provenance| &provenance.starts[..]);
        stored.or(self.starts.as_deref()).unwrap_or(self.mesh.points())
    }

    /// The mesh with its nodes there.
    pub(crate) fn start_mesh(&self) -> Arc<Mesh> {
        let mut mesh = Arc::clone(&self.mesh);
        if !self.topology_state.proportions.is_empty() {
            Arc::make_mut(&mut mesh).points_mut().copy_from_slice(self.starts());
        }
        mesh
    }

    /// Whether it may come apart.
    pub(crate) fn can_fragment(&self) -> bool {
        self.parts
            .iter()
            .any(|part| part.erosion.is_some() || part.cracking.is_some() || part.remeshing.is_some())
    }

    /// Whether any part may get a new mesh.
    pub(crate) fn can_be_remeshed(&self) -> bool {
        self.parts.iter().any(|part| part.remeshing.is_some())
    }
}
