//! The contact surface that one rank holds, and where its nodes are in the domain.

use crate::{
    Body, Drive, Model,
    contact::{
        neighbourhood::{face_bounds, held_faces, own_faces, reaching},
        outside::Outside,
    },
    domain::{Domain, node_block::Deferred},
    rigid::RigidBodies,
    step::configuration::Configuration,
};
use brunt_contact::{Contact, RankBoundary, Surface, Tie, Wall};
use brunt_loadbalance::Team;
use brunt_mesh::{Bounds, Face};

const NOT_ON_SURFACE: u32 = u32::MAX;

pub(crate) struct Surfaces {
    pub outside: Outside,
    pub local: LocalSurface,
}

/// The faces around this rank's nodes, and those of other ranks that they may meet.
pub(crate) struct LocalSurface {
    pub contact: Contact,
    pub(super) held: Vec<Face>,
    /// For each node of the surface: its slot, which lies outside the domain for another rank's; and its entry of `restraints`.
    pub(super) slots: Vec<u32>,
    pub(super) kinds: Vec<u32>,
    /// The drives of a node and its rigid body. The first entry is for all that are free.
    pub(super) restraints: Vec<([Drive; 3], Option<u32>)>,
    /// The index and the body of each of this rank's nodes that is rigid.
    pub(super) rigid_nodes: Vec<(usize, usize)>,
    pub(super) bodies: Vec<brunt_contact::Body>,
    pub(super) blocks: Vec<BlockSurface>,
    /// The block of each of this rank's nodes, and whether contact has pushed any node of each block in the present step.
    pub(super) node_blocks: Vec<u32>,
    pub(super) are_pushed: Vec<bool>,
}

/// The nodes of the surface that one block owns.
#[derive(Default)]
pub(super) struct BlockSurface {
    /// For each of the block's nodes, its index on the surface or `NOT_ON_SURFACE`. It is empty if none is on it.
    pub indices: Vec<u32>,
    /// The nodes that are not rigid.
    pub deformable: Vec<SurfaceNode>,
}

pub(super) struct SurfaceNode {
    /// Its place in the block, and its index on the surface.
    pub place: u16,
    pub index: u32,
    /// Whether any of its axes is.
    pub is_driven: bool,
}

/// What the surface lies in, and is made anew from when it has to grow.
pub(crate) struct Scene<'a> {
    pub model: &'a Model,
    pub domain: &'a mut Domain,
    pub rigid: &'a RigidBodies,
    pub walls: &'a [Wall],
    pub team: &'a mut Team,
    /// The length of the step that has led to the present.
    pub last_step: f64,
}

impl<'a> Scene<'a> {
    pub fn new(
        now: &'a mut Configuration,
        rigid: &'a RigidBodies,
        walls: &'a [Wall],
        team: &'a mut Team,
    ) -> Self {
        Self { model: &now.model, domain: &mut now.domain, rigid, walls, team, last_step: now.clock.last }
    }
}

impl Surfaces {
    /// `None` if the model has no contact, or no face left. Defers the surface's nodes in the domain.
    pub fn new(scene: &mut Scene) -> Option<Self> {
        let outside = Outside::of(scene.model)?;
        Some(Self { local: LocalSurface::new(&outside, scene, [].into_iter(), 0.0), outside })
    }

    /// Makes this rank's surface anew, with all that is within a `margin` of its own. Its nodes must have been given their places,
    /// and must be given them again.
    pub(super) fn widen(&mut self, scene: &mut Scene, margin: f64) {
        let (body, domain, old) = (&scene.model.body, &*scene.domain, &self.local);
        let (own, names) =
            (own_faces(domain, &body.mesh, &self.outside.faces), old.contact.surface().nodes());
        let at = |node: u32| old.contact.nodes()[names.partition_point(|&other| other < node)].position;
        let mut boxes = Vec::from_iter(own.iter().map(|&face| face_bounds(body, face, at)));
        let halos = Vec::from_iter(boxes.iter().map(|bounds| bounds.widened(margin)));
        let debris = domain.debris.iter().filter(|debris| domain.owns(debris.node));
        boxes.extend(debris.map(|debris| Bounds::around([at(debris.node)])));
        let (near, memory) =
            (reaching(domain.ranks(), &body.mesh, &boxes, &own, &halos), old.contact.memory());
        for (bond, opening) in old.contact.openings() {
            self.outside.bonds[bond].opening = opening;
        }
        self.local = LocalSurface::new(&self.outside, scene, near.into_iter().chain(memory.faces()), margin);
        self.local
            .contact
            .recall(&memory, scene.walls.len())
            .expect("the surface has the faces of its memory");
    }

    /// Tells the body's cracks what their bonds have been through.
    pub fn note_openings(&self, body: &mut Body) {
        for (bond, opening) in self.local.contact.openings() {
            let (face, place) = self.outside.bond_places[bond];
            body.topology_state.cracks.entry(face).and_modify(|crack| crack.corners[place].opening = opening);
        }
    }
}

impl LocalSurface {
    /// It also has the `near` faces of other ranks, which are all within the `margin`.
    pub(super) fn new(
        outside: &Outside,
        scene: &mut Scene,
        near: impl Iterator<Item = Face>,
        margin: f64,
    ) -> Self {
        let (Outside { rules, faces, ties, bonds, .. }, body, domain) =
            (outside, &scene.model.body, &mut *scene.domain);
        let held = if domain.ranks().is_alone() {
            faces.clone()
        } else {
            held_faces(domain, &body.mesh, faces, near)
        };
        let mut joined = Vec::new();
        for bond in bonds {
            let nodes = bond.nodes.into_iter().chain(bond.face);
            joined.extend(nodes.filter(|&node| domain.owns(bond.nodes[0]) || domain.owns(node)));
        }
        joined
            .extend(ties.iter().filter(|tie| tie.nodes().any(|node| domain.owns(node))).flat_map(Tie::nodes));
        // An edge at a crack that is still closed goes by the corners of its cell.
        if body.mesh.dimension() == 3 && !body.topology_state.cracks.is_empty() {
            let corners = |faces: &[Face]| {
                let cells = faces.iter().map(|face| face.cell);
                Vec::from_iter(body.nodes_of(
                    cells.filter(|&cell| body.parts[body.part_of(cell as usize)].cracking.is_some()),
                ))
            };
            joined.extend(corners(&held));
            if !domain.ranks().is_alone() {
                joined.extend(corners(faces).into_iter().filter(|&node| domain.owns(node)));
            }
        }
        let debris = Vec::from_iter(
            domain.debris.iter().copied().filter(|debris| domain.partition.has_node(debris.node)),
        );
        let surface = Surface::broken(
            &body.mesh,
            &held,
            &debris,
            &joined,
            |cell| body.part_of(cell),
            |part| body.parts[part].smooth,
        );

        let slots = Vec::from_iter(surface.nodes().iter().map(|&node| domain.node_slots[node as usize]));
        let mut kinds = vec![0; slots.len()];
        let (mut restraints, mut rigid_nodes) = (vec![Default::default()], Vec::new());
        let mut blocks = Vec::from_iter(domain.node_blocks.iter().map(|_| BlockSurface::default()));
        let (mut node_blocks, are_pushed) = (vec![0; slots.len()], vec![false; blocks.len()]);
        for (&node, index) in surface.nodes().iter().zip(0..) {
            if !domain.owns(node) {
                continue;
            }
            let (block, place) = domain.locate_node(node);
            node_blocks[index as usize] = block as u32;
            let BlockSurface { indices, deformable } = &mut blocks[block];
            domain.node_blocks[block].defer(place, Deferred::Walls);
            indices.resize(domain.owned_nodes(block).len(), NOT_ON_SURFACE);
            indices[usize::from(place)] = index;
            let (drives, body) = (scene.model.stage.drives_of(node), scene.rigid.body_of(block, place));
            if (drives, body) != restraints[0] {
                restraints.extend((restraints.last() != Some(&(drives, body))).then_some((drives, body)));
                kinds[index as usize] = restraints.len() as u32 - 1;
            }
            match body {
                None => deformable.push(SurfaceNode { place, index, is_driven: drives != [Drive::Free; 3] }),
                Some(body) => rigid_nodes.push((index as usize, body as usize)),
            }
        }
        let boundary =
            RankBoundary::new(domain.ranks(), &surface, margin, |node| domain.partition.owner_of_node(node));
        let mut contact = Contact::new(surface, boundary, rules.clone(), ties, bonds);
        for (index, &kind) in kinds.iter().enumerate().filter(|own| *own.1 > 0) {
            let (drives, body) = restraints[kind as usize];
            contact.restrain(index, drives.map(|drive| drive != Drive::Free), body);
        }
        Self {
            contact,
            held,
            slots,
            kinds,
            restraints,
            rigid_nodes,
            bodies: Vec::new(),
            blocks,
            node_blocks,
            are_pushed,
        }
    }
}
