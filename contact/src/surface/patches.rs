//! Patches: small connected stretches of a surface, which the broad phase follows as wholes. How a surface is cut into them
//! changes no result.

use crate::{
    parameters::PATCH_SEGMENTS,
    surface::{ContactNode, NONE, Surface},
};

/// Lists that lie one after the other.
#[derive(Default)]
pub(crate) struct Lists<T = u32> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// So many lists, from each item with the list that it goes into.
    pub fn new(count: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        entries.clone().for_each(|(list, _)| starts[list as usize + 2] += 1);
        (2..count + 2).for_each(|list| starts[list] += starts[list - 1]);
        let mut items = vec![T::default(); starts[count + 1] as usize];
        entries.for_each(|(list, item)| {
            items[starts[list as usize + 1] as usize] = item;
            starts[list as usize + 1] += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    #[inline(always)]
    pub fn of(&self, list: u32) -> &[T] {
        &self.items[self.range(list)]
    }

    #[inline(always)]
    fn range(&self, list: u32) -> std::ops::Range<usize> {
        self.starts[list as usize] as usize..self.starts[list as usize + 1] as usize
    }
}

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

/// Those with segments come first, then one for each piece of debris, and then those of the nodes that only walls can meet.
#[derive(Default)]
pub(crate) struct Patches {
    pub count: usize,
    /// How many have segments or debris.
    pub with_pieces: usize,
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
    /// The most that each one bulges, if any does.
    swells: Vec<f64>,
}

impl Patches {
    #[inline(always)]
    pub fn swell(&self, patch: u32) -> f64 {
        self.swells.get(patch as usize).copied().unwrap_or_default()
    }

    /// Those of a surface. The first have the segments that are `kept` together.
    pub fn keeping(surface: &Surface, kept: impl Iterator<Item = impl IntoIterator<Item = u32>>) -> Self {
        let Surface { segments, contact_nodes, edges, stars, .. } = surface;
        let (of_segment, mut sizes) = group(surface, kept);
        let first_segment = |node: u32| stars.of(node).first().map_or(NONE, |&own| of_segment[own as usize]);
        let mut owners = Vec::from_iter((0..surface.nodes.len() as u32).map(first_segment));
        let mut count = sizes.len();
        for debris in &contact_nodes[surface.first_debris..] {
            (owners[debris.nodes[0] as usize], count) = (count as u32, count + 1);
        }
        let with_pieces = count;
        for (owner, loose) in owners.iter_mut().filter(|owner| **owner == NONE).zip(0..) {
            count += usize::from(loose % MOST_NODES == 0);
            *owner = count as u32 - 1;
        }
        sizes.resize(count, [f64::MAX; 2]);

        // A contact node goes with a segment that it lies on.
        let of_contact_node = |own: &ContactNode| {
            let wanted = |&&segment: &&u32| segments[segment as usize].nodes.contains(&own.nodes[0]);
            let segment = stars.of(own.nodes[1]).iter().find(wanted);
            segment.map_or(owners[own.nodes[0] as usize], |&segment| of_segment[segment as usize])
        };
        let pieces = |patches: Vec<u32>| {
            Lists::new(count, patches.into_iter().zip((0..).map(|index| Piece { index, ..Piece::default() })))
        };
        let of_contact_nodes = Vec::from_iter(contact_nodes.iter().map(of_contact_node));
        let mut lists = [
            pieces(of_contact_nodes.clone()),
            pieces(of_segment.clone()),
            pieces(edges.iter().map(|edge| of_segment[edge.segment as usize]).collect()),
        ];
        let owned = Lists::new(count, owners.iter().copied().zip(0..));
        let mut nodes = Lists { starts: vec![0], items: Vec::new() };
        // For each node, where it was last put.
        let mut places = vec![NONE; owners.len()];
        for patch in 0..count as u32 {
            let start = nodes.items.len() as u32;
            let mut place_of = |node: u32| {
                let place = &mut places[node as usize];
                if *place == NONE || *place < start {
                    *place = nodes.items.len() as u32;
                    nodes.items.push(node);
                }
                (*place - start) as u8
            };
            owned.of(patch).iter().for_each(|&node| _ = place_of(node));
            for (kind, list) in lists.iter_mut().enumerate() {
                let own = list.range(patch);
                for Piece { index, nodes, size } in &mut list.items[own] {
                    let index = *index as usize;
                    let (own, exact): (&[u32], _) = match kind {
                        0 => (&contact_nodes[index].nodes, contact_nodes[index].size),
                        1 => (&segments[index].nodes, segments[index].size),
                        _ => (&edges[index].nodes, edges[index].size),
                    };
                    *size = (exact as f32).next_up();
                    *nodes = std::array::from_fn(|corner| place_of(own[corner.min(own.len() - 1)]));
                }
            }
            nodes.starts.push(nodes.items.len() as u32);
        }
        let memberships =
            (0..count as u32).flat_map(|patch| nodes.of(patch).iter().map(move |&node| (node, patch)));
        let [contact_nodes, segments, edges] = lists;
        let swell = |patch: u32| {
            let own =
                segments.of(patch).iter().map(|own| surface.swell(surface.piece_bounds()[0] + own.index));
            own.fold(0.0, f64::max)
        };
        Self {
            swells: (0..if surface.bulges.is_empty() { 0 } else { count as u32 }).map(swell).collect(),
            count,
            with_pieces,
            segments,
            contact_nodes,
            edges,
            of_segments: of_segment,
            of_contact_nodes,
            of_nodes: Lists::new(owners.len(), memberships),
            nodes,
            owners,
            sizes,
        }
    }
}

/// The patch of each segment, and the mean and the largest size of each patch's. Those that are not `kept` grow ring by ring.
fn group(
    surface: &Surface,
    kept: impl Iterator<Item = impl IntoIterator<Item = u32>>,
) -> (Vec<u32>, Vec<[f64; 2]>) {
    let Surface { segments, stars, dimension, .. } = surface;
    let (most, mut sizes) = (PATCH_SEGMENTS[dimension - 2], Vec::new());
    let (mut patches, mut members) = (vec![NONE; segments.len()], Vec::new());
    let sizes_of = |members: &[u32]| {
        let own = || members.iter().map(|&member| segments[member as usize].size);
        [own().sum::<f64>() / members.len() as f64, own().fold(0.0, f64::max)]
    };
    for own in kept {
        members.clear();
        members.extend(own);
        members.iter().for_each(|&member| patches[member as usize] = sizes.len() as u32);
        sizes.push(sizes_of(&members));
    }
    for seed in 0..segments.len() {
        if patches[seed] != NONE {
            continue;
        }
        patches[seed] = sizes.len() as u32;
        members.clear();
        members.push(seed as u32);
        for place in 0..most {
            let Some(&member) = members.get(place).filter(|_| members.len() < most) else { break };
            for &other in segments[member as usize].nodes.iter().flat_map(|&node| stars.of(node)) {
                if patches[other as usize] == NONE && members.len() < most {
                    patches[other as usize] = patches[seed];
                    members.push(other);
                }
            }
        }
        sizes.push(sizes_of(&members));
    }
    (patches, sizes)
}
