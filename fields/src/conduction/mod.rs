//! Steady heat conduction, −∇·(k ∇T) = q. It is solved again and again, on a mesh that follows the error.

mod assembly;
mod estimate;
mod reduction;

use brunt_mesh::{
    Face, Geometry, Mesh, Vector,
    forest::{Basis, Forest, Hierarchy, Mark, Root, Technique},
};
use estimate::Errors;
use std::{ops::Range, sync::Arc};

/// A node is removed where the error would stay below this share of the tolerance.
const NEEDLESS: f64 = 0.05;

/// A problem, with cells, faces and nodes of the mesh that it is solved on.
pub struct Conduction {
    /// What the mesh stands for.
    pub geometry: Geometry,
    /// The parts that conduct, in the order of their cells. Other cells take no part.
    pub conductors: Vec<Conductor>,
    /// Where two hold one node, the later counts.
    pub held: Vec<Held>,
    /// All other heat that comes and goes. The rest of the surface is insulated.
    pub supplies: Vec<Supply>,
    /// How the mesh follows the error.
    pub refinement: Refinement,
}

/// Cells of one material.
pub struct Conductor {
    /// The cells.
    pub cells: Range<usize>,
    /// The conductivity.
    pub conductivity: f64,
    /// The thickness of a plane part, and 1 otherwise.
    pub thickness: f64,
}

/// A given temperature.
pub struct Held {
    /// The nodes, sorted.
    pub nodes: Vec<u32>,
    /// The faces that they were picked from, if it was a group of faces.
    pub faces: Vec<Face>,
    /// The temperature at a point.
    pub value: Box<dyn Fn(Vector) -> f64>,
}

/// Heat that is put in.
#[expect(missing_docs, reason = "the variants tell of their fields")]
pub enum Supply {
    /// A power per volume.
    Source { cells: Vec<u32>, value: f64 },
    /// A power per area.
    Flux { faces: Vec<Face>, value: f64 },
    /// A power per area of the coefficient times the ambient temperature less the surface's.
    Convection { faces: Vec<Face>, coefficient: f64, ambient: f64 },
}

/// How the mesh follows the error.
pub struct Refinement {
    /// How often all cells are split.
    pub uniform_levels: u8,
    /// How often they may be split further.
    pub levels: u8,
    /// The error along an edge above which it is split, over the range of the temperature.
    pub tolerance: f64,
    /// What is added beside the middles of those edges.
    pub technique: Technique,
    /// It stops short of a mesh with more cells.
    pub max_elements: usize,
}

/// Why there is no solution.
#[derive(Clone, Copy, Debug)]
pub enum Failure {
    /// Nothing sets the temperature of the body that has this cell.
    Adrift(usize),
    /// This entry of `held` has no finite value at this point.
    NotFinite(usize, Vector),
    /// The iterations do not converge.
    Diverged,
}

/// One solution on one mesh.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    /// The cells that conduct.
    pub elements: usize,
    /// Their nodes.
    pub nodes: usize,
    /// Those of them that are active.
    pub active_nodes: usize,
    /// The iterations of conjugate gradients.
    pub iterations: usize,
}

/// The temperature on the last mesh.
pub struct Solution {
    /// The mesh.
    pub basis: Basis,
    /// The temperature at each node. It means nothing where nothing conducts.
    pub temperatures: Vec<f64>,
    /// The least and the greatest of them.
    pub range: [f64; 2],
    /// The power that flows in by each entry of `held`, and then of `supplies`.
    pub flows: Vec<f64>,
    /// Each mesh on the way.
    pub passes: Vec<Pass>,
    /// The largest error that is estimated for the middle of an edge.
    pub error: f64,
    /// Whether it stopped short of `max_elements`.
    pub is_withheld: bool,
}

impl Conduction {
    /// The material of a cell of the base mesh, if it conducts.
    pub fn conductor(&self, cell: usize) -> Option<&Conductor> {
        let found =
            self.conductors.get(self.conductors.partition_point(|conductor| conductor.cells.end <= cell));
        found.filter(|conductor| conductor.cells.contains(&cell))
    }

    fn cells(&self) -> impl Iterator<Item = usize> {
        self.conductors.iter().flat_map(|conductor| conductor.cells.clone())
    }

    /// Solves it, refining and coarsening until the mesh stays the same.
    pub fn solve(&self, mesh: Arc<Mesh>) -> Result<Solution, Failure> {
        let Refinement { uniform_levels, levels, tolerance, technique, max_elements } = self.refinement;
        if let Some(cell) = self.adrift(&mesh) {
            return Err(Failure::Adrift(cell));
        }
        let mut conducts = vec![false; mesh.points().len()];
        self.cells().flat_map(|cell| mesh.corners(cell)).for_each(|&node| conducts[node as usize] = true);
        let roots = Root::all(&mesh, |cell| mesh.corners(cell).iter().all(|&node| !conducts[node as usize]));
        let mut solution =
            self.solve_on(Basis::full(Hierarchy::new(mesh, Forest::new(roots, uniform_levels))))?;
        loop {
            let Solution { basis, temperatures, range: [least, most], passes, .. } = &solution;
            let allowed = (tolerance * (most - least)).max(1e-12 * most.abs());
            let errors = Errors::new(self, basis, temperatures);
            let judge = |edge, level: u8| match errors.of(edge) {
                error if error > allowed && level <= uniform_levels + levels => Mark::Split,
                error if error < NEEDLESS * allowed && level > uniform_levels => Mark::Merge,
                _ => Mark::Keep,
            };
            // More passes than levels, since a fine level may show that a coarse one is needed nearby.
            let next =
                (passes.len() <= 3 * usize::from(levels)).then(|| basis.adapt(technique, judge)).flatten();
            let is_withheld =
                next.as_ref().is_some_and(|next| next.hierarchy().mesh().cells() > max_elements);
            let Some(next) = next.filter(|_| !is_withheld) else {
                let error = errors.largest();
                return Ok(Solution { error, is_withheld, ..solution });
            };
            let next = self.solve_on(next)?;
            solution = Solution { passes: [solution.passes, next.passes].concat(), ..next };
        }
    }

    /// A cell of a connected body that has neither a given temperature nor convection.
    fn adrift(&self, mesh: &Mesh) -> Option<usize> {
        // The one past the last node stands for the surroundings.
        let ground = mesh.points().len() as u32;
        let mut leaders = Vec::from_iter(0..=ground);
        let leader = |leaders: &mut [u32], mut node: u32| {
            while leaders[node as usize] != node {
                leaders[node as usize] = leaders[leaders[node as usize] as usize];
                node = leaders[node as usize];
            }
            node
        };
        let is_on_axis =
            |face: &Face| self.geometry == Geometry::Axisymmetric && mesh.face_centre(*face).x == 0.0;
        let cooled = self.supplies.iter().flat_map(|supply| match supply {
            Supply::Convection { faces, .. } => &faces[..],
            _ => &[],
        });
        let cooled = cooled
            .filter(|face| self.conductor(face.cell as usize).is_some() && !is_on_axis(face))
            .flat_map(|&face| mesh.face_nodes(face));
        let grounded = self
            .held
            .iter()
            .flat_map(|held| held.nodes.iter().copied())
            .chain(cooled)
            .map(|node| [node, ground]);
        let joined =
            self.cells().flat_map(|cell| mesh.corners(cell).windows(2).map(|pair| [pair[0], pair[1]]));
        for pair in joined.chain(grounded) {
            let [a, b] = pair.map(|node| leader(&mut leaders, node));
            leaders[a.min(b) as usize] = a.max(b);
        }
        self.cells().find(|&cell| leader(&mut leaders, mesh.corners(cell)[0]) != ground)
    }

    fn solve_on(&self, basis: Basis) -> Result<Solution, Failure> {
        let (hierarchy, points) = (basis.hierarchy(), basis.hierarchy().mesh().points());
        let (mut held, mut holders) = (vec![None; points.len()], vec![None; points.len()]);
        for (index, own) in self.held.iter().enumerate() {
            for node in
                hierarchy.nodes_of(&own.nodes, &own.faces).into_iter().filter(|&node| basis.is_active(node))
            {
                let (point, value) = (points[node as usize], (own.value)(points[node as usize]));
                let value =
                    Some(value).filter(|value| value.is_finite()).ok_or(Failure::NotFinite(index, point))?;
                (held[node as usize], holders[node as usize]) = (Some(value), Some(index));
            }
        }
        // The solver's tolerance is to hold for differences of temperature.
        let ambient = |supply: &Supply| {
            if let Supply::Convection { ambient, .. } = supply { Some(*ambient) } else { None }
        };
        let zero =
            held.iter().find_map(|value| *value).or(self.supplies.iter().find_map(ambient)).unwrap_or(0.0);
        held.iter_mut().flatten().for_each(|value| *value -= zero);

        let system = self.assemble(hierarchy, zero);
        let (values, iterations) = reduction::solve(&basis, &system, &held).ok_or(Failure::Diverged)?;

        let (mut residual, mut flows) = (system.residual(&values), vec![0.0; self.held.len()]);
        reduction::hand_down(&basis, &mut residual);
        holders
            .iter()
            .zip(residual)
            .for_each(|(holder, lacking)| _ = holder.inspect(|&index| flows[index] -= lacking));
        for inflows in self.supplies.iter().map(|supply| self.inflows(hierarchy, supply, zero)) {
            flows.push(
                inflows.iter().map(|inflow| inflow.power - inflow.conductance * values[inflow.node]).sum(),
            );
        }
        let temperatures = Vec::from_iter(values.iter().map(|value| value + zero));
        let nodes = || (0..points.len()).filter(|&node| system.scales[node] > 0.0);
        let range = nodes()
            .map(|node| temperatures[node])
            .fold([f64::MAX, f64::MIN], |[a, b], own| [a.min(own), b.max(own)]);
        let pass = Pass {
            elements: self
                .conductors
                .iter()
                .map(|own| hierarchy.forest().leaves_of(own.cells.clone()).len())
                .sum(),
            nodes: nodes().count(),
            active_nodes: nodes().filter(|&node| basis.is_active(node as u32)).count(),
            iterations,
        };
        Ok(Solution { basis, temperatures, range, flows, passes: vec![pass], error: 0.0, is_withheld: false })
    }

    /// The mean heat flux in a leaf that conducts.
    pub fn flux(&self, solution: &Solution, leaf: usize) -> Vector {
        let hierarchy = solution.basis.hierarchy();
        let conductivity =
            self.conductor(hierarchy.tree(leaf)).map_or(0.0, |conductor| conductor.conductivity);
        self.gradient(hierarchy, &solution.temperatures, leaf).0 * -conductivity
    }

    /// Each node's share of the volume that conducts.
    pub fn node_volumes(&self, solution: &Solution) -> Vec<f64> {
        let (mut volumes, cells) =
            (vec![0.0; solution.temperatures.len()], Vec::from_iter(self.cells().map(|cell| cell as u32)));
        self.volumes(solution.basis.hierarchy(), &cells, |node, volume| volumes[node] += volume);
        volumes
    }
}
