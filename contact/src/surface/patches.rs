//! Patches: small connected stretches of a surface, which the broad phase follows as wholes. How a surface is cut into them
//! changes no result.

use crate::{
    parameters::PATCH_SEGMENTS,
    surface::{NONE, Surface},
};

/// Lists that lie one after the other.
#[derive(Default)]
pub(crate) struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    /// So many lists, from each item with the list that it goes into.
    pub fn new(count: usize, entries: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        entries.clone().for_each(|(list, _)| starts[list as usize + 2] += 1);
        (2..count + 2).for_each(|list| starts[list] += starts[list - 1]);
        let mut items = vec![0; starts[count + 1] as usize];
        entries.for_each(|(list, item)| {
            items[starts[list as usize + 1] as usize] = item;
            starts[list as usize + 1] += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    #[inline(always)]
    pub fn of(&self, list: u32) -> &[u32] {
        &self.items[self.starts[list as usize] as usize..self.starts[list as usize + 1] as usize]
    }
}

/// Those with segments come first, then one for each piece of debris, and then those of the nodes that only walls can meet.
pub(crate) struct Patches {
    pub count: usize,
    /// How many have segments or debris.
    pub with_pieces: usize,
    /// Each piece belongs to one patch.
    pub segments: Lists,
    pub contact_nodes: Lists,
    pub edges: Lists,
    /// All nodes of those pieces, and the one patch that brings each node to the walls.
    pub nodes: Lists,
    pub owners: Vec<u32>,
    /// The mean and the largest size of each one's segments, if it has any.
    pub sizes: Vec<[f64; 2]>,
}

impl Patches {
    pub fn of(surface: &Surface) -> Self {
        let Surface { segments, contact_nodes, edges, stars, .. } = surface;
        let (most, mut sizes) = (PATCH_SEGMENTS[surface.dimension - 2], Vec::new());
        let (mut of_segment, mut members) = (vec![NONE; segments.len()], Vec::new());
        for seed in 0..segments.len() {
            if of_segment[seed] != NONE {
                continue;
            }
            // It grows ring by ring.
            of_segment[seed] = sizes.len() as u32;
            members.clear();
            members.push(seed);
            for place in 0..most {
                let Some(&member) = members.get(place).filter(|_| members.len() < most) else { break };
                for &other in segments[member].nodes.iter().flat_map(|&node| stars.of(node)) {
                    if of_segment[other as usize] == NONE && members.len() < most {
                        of_segment[other as usize] = of_segment[seed];
                        members.push(other as usize);
                    }
                }
            }
            let own = || members.iter().map(|&member| segments[member].size);
            sizes.push([own().sum::<f64>() / members.len() as f64, own().fold(0.0, f64::max)]);
        }

        let first_segment = |node: u32| stars.of(node).first().map_or(NONE, |&own| of_segment[own as usize]);
        let mut owners = Vec::from_iter((0..surface.nodes.len() as u32).map(first_segment));
        let mut count = sizes.len();
        for debris in &contact_nodes[surface.first_debris..] {
            (owners[debris.nodes[0] as usize], count) = (count as u32, count + 1);
        }
        let with_pieces = count;
        for (owner, loose) in owners.iter_mut().filter(|owner| **owner == NONE).zip(0..) {
            count += usize::from(loose % (4 * most) == 0);
            *owner = count as u32 - 1;
        }
        sizes.resize(count, [f64::MAX; 2]);

        let of_contact_node = contact_nodes.iter().map(|own| owners[own.nodes[1] as usize]);
        let segments_in = Lists::new(count, of_segment.iter().copied().zip(0..));
        let contact_nodes_in = Lists::new(count, of_contact_node.zip(0..));
        let owned = Lists::new(count, owners.iter().copied().zip(0..));
        let (mut nodes, mut last_in) =
            (Lists { starts: vec![0], items: Vec::new() }, vec![NONE; owners.len()]);
        for patch in 0..count as u32 {
            let of_segments = segments_in.of(patch).iter().flat_map(|&own| &segments[own as usize].nodes);
            let of_others =
                contact_nodes_in.of(patch).iter().flat_map(|&own| &contact_nodes[own as usize].nodes);
            let all = owned.of(patch).iter().chain(of_segments).chain(of_others);
            nodes
                .items
                .extend(all.filter(|&&node| std::mem::replace(&mut last_in[node as usize], patch) != patch));
            nodes.starts.push(nodes.items.len() as u32);
        }
        Self {
            count,
            with_pieces,
            segments: segments_in,
            contact_nodes: contact_nodes_in,
            edges: Lists::new(count, edges.iter().map(|edge| of_segment[edge.segment as usize]).zip(0..)),
            nodes,
            owners,
            sizes,
        }
    }
}
