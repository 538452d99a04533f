//! The contact surface that one rank holds, and where its nodes are in the domain.

use crate::{
    Body, Drive, Model,
    contact::{
        neighbourhood::{face_bounds, held_faces, own_faces, reaching},
        outside::{Outside, hidden_corners},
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
    /// Those faces, unless the rank is alone and has all.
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
    /// The nodes that are not rigid, in the order of the mesh.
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
            (own_faces(domain, &body.mesh, self.outside.faces(scene.model)), old.contact.surface().nodes());
        let at = |node: u32| old.contact.nodes()[names.partition_point(|&other| other < node)].position;
        let mut boxes =
            Vec::from_iter(own.iter().map(|&face| face_bounds(body, &self.outside.rules.girth, face, at)));
        let halos = Vec::from_iter(boxes.iter().map(|bounds| bounds.widened(margin)));
        let debris = domain
            .debris
            .iter()
            .filter(|debris| domain.owns(debris.node) && !body.is_absent(debris.cell as usize));
        boxes.extend(debris.map(|debris| {
            Bounds::around([at(debris.node)]).widened(self.outside.rules.girth.radius(debris.node))
        }));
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
        let (Outside { rules, ties, bonds, .. }, body, domain) = (outside, &scene.model.body, &*scene.domain);
        let (all, is_alone) = (outside.faces(scene.model), domain.ranks().is_alone());
        let held = if is_alone { Vec::new() } else { held_faces(domain, &body.mesh, all, near) };
        let faces = if is_alone { all } else { &held };
        let mut joined = Vec::new();
        for bond in bonds {
            let nodes = bond.nodes.into_iter().chain(bond.face);
            joined.extend(nodes.filter(|&node| domain.owns(bond.nodes[0]) || domain.owns(node)));
        }
        joined
            .extend(ties.iter().filter(|tie| tie.nodes().any(|node| domain.owns(node))).flat_map(Tie::nodes));
        joined.extend(hidden_corners(body, faces));
        if !is_alone {
            joined.extend(hidden_corners(body, all).filter(|&node| domain.owns(node)));
        }
        let debris = Vec::from_iter(domain.debris.iter().copied().filter(|debris| {
            domain.partition.has_node(debris.node) && !body.is_absent(debris.cell as usize)
        }));
        // What erosion and cracks lay bare is not smoothed.
        let is_given =
            |face| scene.model.loading.contact.iter().any(|own| own.faces.binary_search(&face).is_ok());
        let surface = Surface::broken(
            &body.mesh,
            faces,
            &debris,
            &joined,
            |cell| body.part_of(cell),
            |face| body.parts[body.part_of(face.cell as usize)].smooth && is_given(face),
        );

        let boundary =
            RankBoundary::new(domain.ranks(), &surface, margin, |node| domain.partition.owner_of_node(node));
        let mut local = Self {
            contact: Contact::new(surface, boundary, rules.clone(), ties, bonds),
            held,
            slots: Vec::new(),
            kinds: Vec::new(),
            restraints: vec![Default::default()],
            rigid_nodes: Vec::new(),
            bodies: Vec::new(),
            blocks: domain.node_blocks.iter().map(|_| BlockSurface::default()).collect(),
            node_blocks: Vec::new(),
            are_pushed: vec![false; domain.node_blocks.len()],
        };
        local.take_on_nodes(scene);
        local
    }

    /// Finds the nodes that are new to the surface in the domain, and restrains them.
    pub(super) fn take_on_nodes(&mut self, scene: &mut Scene) {
        let (known, count) = (self.slots.len(), self.contact.surface().nodes().len());
        self.slots.resize(count, 0);
        self.kinds.resize(count, 0);
        self.node_blocks.resize(count, 0);
        for index in known..count {
            let node = self.contact.surface().nodes()[index];
            if !scene.domain.owns(node) {
                self.slots[index] = scene.domain.node_slots[node as usize];
                continue;
            }
            let (block, place) = scene.domain.locate_node(node);
            let (drives, body) = (scene.model.loading.drives_of(node), scene.rigid.body_of(block, place));
            if (drives, body) != self.restraints[0] {
                self.restraints
                    .extend((self.restraints.last() != Some(&(drives, body))).then_some((drives, body)));
                self.kinds[index] = self.restraints.len() as u32 - 1;
                self.contact.restrain(index, drives.map(|drive| drive != Drive::Free), body);
            }
            self.rigid_nodes.extend(body.map(|body| (index, body as usize)));
            self.seat(scene.domain, index as u32, block, place);
        }
    }

    /// Notes the `block` of the node with this `index` and its `place` there, and defers it.
    pub(super) fn seat(&mut self, domain: &mut Domain, index: u32, block: usize, place: u16) {
        self.slots[index as usize] = domain.node_bounds[block] + u32::from(place);
        self.node_blocks[index as usize] = block as u32;
        let (BlockSurface { indices, deformable }, names) =
            (&mut self.blocks[block], self.contact.surface().nodes());
        domain.node_blocks[block].defer(place, Deferred::Walls);
        indices.resize(domain.node_blocks[block].count(), NOT_ON_SURFACE);
        indices[usize::from(place)] = index;
        if let (drives, None) = self.restraints[self.kinds[index as usize] as usize] {
            let later =
                deformable.iter().rev().take_while(|own| names[own.index as usize] > names[index as usize]);
            let own = SurfaceNode { place, index, is_driven: drives != [Drive::Free; 3] };
            deformable.insert(deformable.len() - later.count(), own);
        }
    }
}
