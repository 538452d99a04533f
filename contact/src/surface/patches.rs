//! Patches: small connected stretches of a surface, which the broad phase follows as wholes. How a surface is cut into them
//! changes no result.

use crate::{
    lists::Lists,
    parameters::PATCH_SEGMENTS,
    surface::{NONE, Surface},
};

/// No patch has more nodes, so that one word has a bit for each.
pub(crate) const MOST_NODES: usize = 64;
const _: () = assert!(4 * PATCH_SEGMENTS[1] <= MOST_NODES && 7 * PATCH_SEGMENTS[0] <= MOST_NODES);

/// A contact node, a segment or an edge, with the places of its nodes among those of its patch.
#[derive(Clone, Copy, Default)]
pub(crate) struct Piece {
    pub index: u32,
    pub nodes: [u8; 4],
    /// No less than its size.
    pub size: f32,
}

/// A patch has segments, or one piece of debris, or *loose* nodes that only walls can meet; or nothing, until it is used again.
#[derive(Default)]
pub(crate) struct Patches {
    pub count: usize,
    /// Whether each has segments or debris.
    pub have_pieces: Vec<bool>,
    /// Each piece belongs to one patch.
    pub segments: Lists<Piece>,
    pub contact_nodes: Lists<Piece>,
    pub edges: Lists<Piece>,
    pub of_segments: Vec<u32>,
    pub of_contact_nodes: Vec<u32>,
    /// All nodes of those pieces; the patches that each node is in; and the one of those that brings it to the walls.
    pub nodes: Lists,
    pub of_nodes: Lists,
    pub owners: Vec<u32>,
    /// The mean and the largest size of each one's segments, if it has any.
    pub sizes: Vec<[f64; 2]>,
    /// The most that each one bulges or is thick, if any is.
    swells: Vec<f64>,
    /// Those that have nothing, and one that has room for more loose nodes.
    unused: Vec<u32>,
    last_loose: Option<u32>,
    /// Scratch memory: for each node, its place in the patch that it was last put in.
    places: Vec<u8>,
}

impl Patches {
    #[inline(always)]
    pub fn swell(&self, patch: u32) -> f64 {
        self.swells.get(patch as usize).copied().unwrap_or_default()
    }

    /// Those of a new surface. The first have the segments that are `kept` together, and those of loose nodes come last.
    pub fn keeping(surface: &Surface, kept: impl Iterator<Item = impl IntoIterator<Item = u32>>) -> Self {
        let mut patches = Self::default();
        let all = |count: usize| Vec::from_iter(0..count as u32);
        let members = Members {
            nodes: all(surface.nodes.len()),
            contact_nodes: all(surface.contact_nodes.len()),
            segments: all(surface.segments.len()),
        };
        patches.take_in(surface, kept, &members);
        let nodes = &patches.nodes;
        let memberships = (0..patches.count as u32)
            .flat_map(|patch| nodes.of(patch).iter().map(move |&node| (node, patch)));
        patches.of_nodes = Lists::new(surface.nodes.len(), memberships);
        patches
    }

    /// Breaks up the patches that have any of the nodes which an edit of the surface has `touched`, and makes new ones of what is left
    /// and what has come. Returns the former and the latter, which may have the same numbers.
    pub fn regroup(&mut self, surface: &Surface, touched: &[u32]) -> [Vec<u32>; 2] {
        self.of_nodes.grow_to(surface.nodes.len());
        let mut old = Vec::from_iter(touched.iter().flat_map(|&node| self.of_nodes.of(node)).copied());
        if touched.iter().any(|&node| surface.contact_node_of[node as usize] == NONE) {
            old.extend(self.last_loose);
        }
        let mut members = Members {
            nodes: touched.to_vec(),
            contact_nodes: touched.iter().flat_map(|&node| surface.contact_nodes_from(node)).collect(),
            segments: touched.iter().flat_map(|&node| surface.stars.of(node)).copied().collect(),
        };
        old.sort_unstable();
        old.dedup();
        old.iter().for_each(|&patch| self.break_up(patch, &mut members));
        members.contact_nodes.retain(|&own| surface.contact_nodes[own as usize].size > 0.0);
        members.segments.retain(|&own| surface.segments[own as usize].size > 0.0);
        for list in [&mut members.nodes, &mut members.contact_nodes, &mut members.segments] {
            list.sort_unstable();
            list.dedup();
        }
        let new = self.take_in(surface, std::iter::empty::<[u32; 0]>(), &members);
        for &patch in &new {
            self.nodes.of(patch).iter().for_each(|&node| self.of_nodes.push(node, patch));
        }
        [old, new]
    }

    /// Empties a patch into the `members`.
    fn break_up(&mut self, patch: u32, members: &mut Members) {
        for &node in self.nodes.of(patch) {
            self.of_nodes.remove(node, patch);
            members.nodes.extend((self.owners[node as usize] == patch).then_some(node));
        }
        for (list, patches, members) in [
            (&self.contact_nodes, &mut self.of_contact_nodes, &mut members.contact_nodes),
            (&self.segments, &mut self.of_segments, &mut members.segments),
        ] {
            for &Piece { index, .. } in list.of(patch) {
                patches[index as usize] = NONE;
                members.push(index);
            }
        }
        [&mut self.contact_nodes, &mut self.segments, &mut self.edges]
            .into_iter()
            .for_each(|list| list.set(patch, &[]));
        self.nodes.set(patch, &[]);
        self.have_pieces[patch as usize] = false;
        self.last_loose.take_if(|last| *last == patch);
        self.unused.push(patch);
    }

    /// Makes patches of `members` that have none, and returns them. The first have the segments that are `kept` together.
    fn take_in(
        &mut self,
        surface: &Surface,
        kept: impl Iterator<Item = impl IntoIterator<Item = u32>>,
        members: &Members,
    ) -> Vec<u32> {
        let Surface { segments, contact_nodes, stars, .. } = surface;
        self.of_segments.resize(segments.len(), NONE);
        self.of_contact_nodes.resize(contact_nodes.len(), NONE);
        self.owners.resize(surface.nodes.len(), NONE);
        self.places.resize(surface.nodes.len(), 0);

        // Until they are filled, the new patches are counted from zero.
        let mut count = self.group(surface, kept, &members.segments);
        for &node in &members.nodes {
            self.owners[node as usize] =
                stars.of(node).first().map_or(NONE, |&own| self.of_segments[own as usize]);
        }
        for &index in &members.contact_nodes {
            // A contact node goes with a segment that it lies on.
            let own = &contact_nodes[index as usize];
            let wanted = |&&segment: &&u32| segments[segment as usize].nodes.contains(&own.nodes[0]);
            self.of_contact_nodes[index as usize] = match stars.of(own.nodes[1]).iter().find(wanted) {
                Some(&segment) => self.of_segments[segment as usize],
                None => {
                    (self.owners[own.nodes[0] as usize], count) = (count, count + 1);
                    count - 1
                }
            };
        }
        let mut loose = 0;
        for &node in &members.nodes {
            if self.owners[node as usize] == NONE {
                count += u32::from(loose % MOST_NODES == 0);
                (self.owners[node as usize], loose) = (count - 1, loose + 1);
            }
        }

        let sorted = |patches: &[u32], members: &[u32]| {
            Lists::new(count as usize, members.iter().map(|&own| (patches[own as usize], own)))
        };
        let lists = [
            sorted(&self.owners, &members.nodes),
            sorted(&self.of_contact_nodes, &members.contact_nodes),
            sorted(&self.of_segments, &members.segments),
        ];
        let mut scratch = Default::default();
        let fill = |own: u32| self.fill(surface, lists.each_ref().map(|list| list.of(own)), &mut scratch);
        let new = Vec::from_iter((0..count).map(fill));
        if loose % MOST_NODES > 0 {
            self.last_loose = new.last().copied();
        }
        new
    }

    /// Numbers the patches of the segments that are `kept` together, and then those of the `others`, which grow ring by ring. Returns
    /// how many there are.
    fn group(
        &mut self,
        Surface { segments, stars, dimension, .. }: &Surface,
        kept: impl Iterator<Item = impl IntoIterator<Item = u32>>,
        others: &[u32],
    ) -> u32 {
        let (most, patches, mut count) = (PATCH_SEGMENTS[dimension - 2], &mut self.of_segments, 0);
        for own in kept {
            own.into_iter().for_each(|member| patches[member as usize] = count);
            count += 1;
        }
        let mut members = Vec::new();
        for &seed in others {
            if patches[seed as usize] != NONE {
                continue;
            }
            patches[seed as usize] = count;
            members.clear();
            members.push(seed);
            for place in 0..most {
                let Some(&member) = members.get(place).filter(|_| members.len() < most) else { break };
                for &other in segments[member as usize].nodes.iter().flat_map(|&node| stars.of(node)) {
                    if patches[other as usize] == NONE && members.len() < most {
                        patches[other as usize] = count;
                        members.push(other);
                    }
                }
            }
            count += 1;
        }
        count
    }

    /// Makes a patch of the nodes that it is to own, some contact nodes, and some segments with their edges. Returns its number.
    fn fill(
        &mut self,
        surface: &Surface,
        [owned, contact_nodes, segments]: [&[u32]; 3],
        (nodes, pieces): &mut (Vec<u32>, Vec<Piece>),
    ) -> u32 {
        let patch = self.unused.pop().unwrap_or_else(|| self.add_patch(surface));
        owned.iter().for_each(|&node| self.owners[node as usize] = patch);
        contact_nodes.iter().for_each(|&own| self.of_contact_nodes[own as usize] = patch);
        segments.iter().for_each(|&own| self.of_segments[own as usize] = patch);

        nodes.clear();
        let mut place_of = |node: u32| {
            let place = &mut self.places[node as usize];
            if nodes.get(usize::from(*place)) != Some(&node) {
                *place = nodes.len() as u8;
                nodes.push(node);
            }
            *place
        };
        owned.iter().for_each(|&node| _ = place_of(node));
        let mut piece = |index: u32, own: &[u32], size: f64| Piece {
            index,
            nodes: std::array::from_fn(|corner| place_of(own[corner.min(own.len() - 1)])),
            size: (size as f32).next_up(),
        };
        pieces.clear();
        for &index in contact_nodes {
            let own = &surface.contact_nodes[index as usize];
            pieces.push(piece(index, &own.nodes, own.size));
        }
        for &index in segments {
            let own = &surface.segments[index as usize];
            pieces.push(piece(index, &own.nodes, own.size));
        }
        for index in segments.iter().flat_map(|&segment| surface.edges_of(segment)) {
            let own = &surface.edges[index as usize];
            pieces.push(piece(index, &own.nodes, own.size));
        }
        let (points, others) = pieces.split_at(contact_nodes.len());
        self.contact_nodes.set(patch, points);
        self.segments.set(patch, &others[..segments.len()]);
        self.edges.set(patch, &others[segments.len()..]);
        self.nodes.set(patch, nodes);

        let sizes = || segments.iter().map(|&own| surface.segments[own as usize].size);
        self.sizes[patch as usize] = match segments.len() {
            0 => [f64::MAX; 2],
            count => [sizes().sum::<f64>() / count as f64, sizes().fold(0.0, f64::max)],
        };
        self.have_pieces[patch as usize] = !pieces.is_empty();
        if let Some(swell) = self.swells.get_mut(patch as usize) {
            *swell =
                segments.iter().map(|own| surface.swell(surface.piece_bounds()[0] + own)).fold(0.0, f64::max);
            *swell += nodes
                .iter()
                .map(|&node| surface.girth.radius(surface.nodes[node as usize]))
                .fold(0.0, f64::max);
        }
        patch
    }

    fn add_patch(&mut self, surface: &Surface) -> u32 {
        self.count += 1;
        [&mut self.contact_nodes, &mut self.segments, &mut self.edges]
            .into_iter()
            .for_each(|list| list.grow_to(self.count));
        self.nodes.grow_to(self.count);
        self.sizes.push([f64::MAX; 2]);
        self.have_pieces.push(false);
        self.swells.extend((!surface.bulges.is_empty() || !surface.girth.is_empty()).then_some(0.0));
        self.count as u32 - 1
    }
}

/// What is to be put into patches, each rising. A node comes with the first segment that it has.
struct Members {
    nodes: Vec<u32>,
    contact_nodes: Vec<u32>,
    segments: Vec<u32>,
}
