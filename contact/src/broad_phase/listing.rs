//! The candidates of one link: the pairs of its two ends whose boxes are within a halo of each other.

use crate::{
    broad_phase::link::{Candidate, FIRST_WALL, Link, Pass},
    lanes::*,
    narrow_phase::pair::{Pair, Scene},
    parameters::{CLOSE, HALO},
    surface::patches::{MOST_NODES, Piece},
};
use brunt_mesh::Vector;

/// The nodes of one end of a link that is being listed, and its pieces of one kind that are near the other end.
pub(super) struct Side {
    points: [Quad; MOST_NODES],
    /// A bit for each face of the other end's box that a node lies beyond.
    outside: [u8; MOST_NODES],
    /// A node's bit among those of the first end, if it is one of them.
    bits: [u64; MOST_NODES],
    /// The box of each piece, its nodes' bits, its index and its size.
    near: Vec<(Span, u64, u32, f32)>,
}

/// Axes that lie along a patch, so that the boxes of its pieces are tight however its body has turned.
struct Frame {
    origin: Vector,
    columns: [Quad; 3],
}

impl Frame {
    /// That of the patch's first segment. Without one, it is that of the model.
    #[inline(always)]
    fn of(scene: &Scene, segments: &[Piece]) -> Self {
        let of_segment = |piece: &Piece| {
            let [a, b, c, d] = scene.corners(&scene.surface.segments[piece.index as usize], 0.0);
            let up = if scene.surface.dimension == 2 { Vector::z() } else { (c - a).cross(&(d - b)) };
            let along = (b - a).try_normalize(0.0)?;
            let across = up.cross(&along).try_normalize(0.0)?;
            Some((a, [along, across, along.cross(&across)]))
        };
        let (origin, [x, y, z]) = segments
            .first()
            .and_then(of_segment)
            .unwrap_or((Vector::zeros(), [Vector::x(), Vector::y(), Vector::z()]));
        Self { origin, columns: [0, 1, 2].map(|axis| Quad([x[axis], y[axis], z[axis], 0.0])) }
    }
}

impl Default for Side {
    fn default() -> Self {
        Self {
            points: [Quad::default(); MOST_NODES],
            outside: [0; MOST_NODES],
            bits: [0; MOST_NODES],
            near: Vec::new(),
        }
    }
}

impl Side {
    /// Takes the nodes of a patch as they lie in a `frame`, and returns their box.
    #[inline(always)]
    fn place<S: Simd>(&mut self, simd: S, scene: &Scene, nodes: &[u32], frame: &Frame) -> Span {
        let mut span = Span::EMPTY;
        for (point, &node) in self.points.iter_mut().zip(nodes) {
            let arm = scene.nodes[node as usize].position - frame.origin;
            let [x, y, z] = &frame.columns;
            point.set(x.get(simd).mul_add(arm.x, y.get(simd).mul_add(arm.y, z.get(simd) * arm.z)));
            span = span.join(simd, &Span::point(*point));
        }
        span
    }

    /// Compares its `nodes` with the box of the `other` end, and with the nodes of the `first`.
    #[inline(always)]
    fn compare<S: Simd>(&mut self, simd: S, nodes: &[u32], first: &[u32], other: &Span, reach: f64) {
        let (low, high) = (other.min.get(simd) - reach, other.max.get(simd) + reach);
        for (place, node) in nodes.iter().enumerate() {
            let point = self.points[place].get(simd);
            self.outside[place] =
                (point.simd_lt(low).to_bitmask() | point.simd_gt(high).to_bitmask() << 4) as u8;
            self.bits[place] = match self.outside[place] {
                _ if std::ptr::eq(nodes, first) => 1 << place,
                0 => first.iter().position(|own| own == node).map_or(0, |place| 1 << place),
                _ => 0,
            };
        }
    }

    /// Keeps those of the `pieces` whose boxes meet that of the other end.
    #[inline(always)]
    fn select<S: Simd>(&mut self, simd: S, pieces: &[Piece]) {
        self.near.clear();
        for &Piece { index, nodes, size } in pieces {
            let place = |corner: usize| usize::from(nodes[corner]) % MOST_NODES;
            let [a, b, c, d] = [place(0), place(1), place(2), place(3)];
            if self.outside[a] & self.outside[b] & self.outside[c] & self.outside[d] == 0 {
                let mut span = Span::point(self.points[a]);
                for place in [b, c, d] {
                    span = span.join(simd, &Span::point(self.points[place]));
                }
                self.near.push((
                    span,
                    self.bits[a] | self.bits[b] | self.bits[c] | self.bits[d],
                    index,
                    size,
                ));
            }
        }
    }
}

impl Link {
    /// Lists the candidates anew, and returns how many it has measured.
    #[inline(always)]
    pub(super) fn list<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
        sides: &mut [Side; 2],
    ) -> usize {
        let (Pass { scene, patches, .. }, [first, second]) = (pass, self.ends);
        let frame = Frame::of(scene, if second < FIRST_WALL { patches.segments.of(first) } else { &[] });
        let own = sides[0].place(simd, scene, patches.nodes.of(first), &frame);
        let sizes =
            [first, second].map(|end| patches.sizes.get(end as usize).copied().unwrap_or([f64::MAX; 2]));
        let mean = sizes[0][0].min(sizes[1][0]);
        let least_halo = (if mean < f64::MAX { HALO * mean } else { own.farthest(simd, &own) * HALO })
            .max(8.0 * self.motion);
        let halo = least_halo.max(self.clear_halo.0.into());
        self.candidates.clear();
        let clearance = if let Some(wall) = second.checked_sub(FIRST_WALL) {
            let (own, centre) = (
                &scene.walls[wall as usize],
                (own.min.vector() + own.max.vector(), own.farthest(simd, &own)),
            );
            let clearance = own.shape.distance(centre.0 * 0.5 - own.travel_at(centre.0 * 0.5, scene.step)).0
                - 0.5 * centre.1
                - if scene.surface.girth.is_empty() { 0.0 } else { patches.swell(first) };
            if clearance <= halo {
                let nodes =
                    patches.nodes.of(first).iter().filter(|&&node| patches.owners[node as usize] == first);
                nodes.for_each(|&node| self.add(pass, Pair::Wall(node, wall), 0.0));
            }
            clearance
        } else {
            let (spans, reach) = (
                [own, sides[1].place(simd, scene, patches.nodes.of(second), &frame)],
                pass.reach * sizes[0][1].min(sizes[1][1]) + patches.swell(first) + patches.swell(second),
            );
            let clearance = spans[0].gap(simd, &spans[1]) - reach;
            if clearance <= halo {
                self.list_pieces(simd, pass, spans, halo + reach, sides);
            }
            clearance
        };
        (self.odometer, self.listed_until, self.wake) = (0.0, halo.max(clearance), -1.0);
        self.awake_until = (0.0, f32::MAX);
        let measured = self.candidates.len();
        self.wakes.clear();
        for kind in self.candidates.chunk_by(|a, b| a.kind() == b.kind()) {
            for batch in kind.chunks(LANES) {
                self.wakes.extend(
                    &Candidate::clearances(simd, scene, batch, |own| *own)
                        .map(|own| (own as f32).next_down())[..batch.len()],
                );
            }
        }
        let due = |own: &Candidate, wake: f32| f64::from(wake) - (pass.reach - CLOSE) * f64::from(own.size);
        let first_due = self
            .candidates
            .iter()
            .zip(&self.wakes)
            .map(|(own, &wake)| due(own, wake))
            .fold(f64::MAX, f64::min);
        if first_due > halo {
            self.clear_halo.0 = (halo as f32 * self.clear_halo.1).min((4.0 * least_halo) as f32);
        } else {
            (self.listed_until, self.clear_halo) =
                (least_halo.max(first_due), (0.9 * first_due as f32, 1.05));
        }
        let mut kept = 0;
        for place in 0..measured {
            let (own, wake) = (self.candidates[place], self.wakes[place]);
            (self.candidates[kept], self.wakes[kept]) = (own, wake);
            kept += usize::from(due(&own, wake) < self.listed_until);
        }
        self.candidates.truncate(kept);
        self.wakes.truncate(kept);
        measured
    }

    #[inline(always)]
    fn add(&mut self, pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>, pair: Pair, size: f32) {
        if (pass.admits)(pair) {
            self.candidates.push(Candidate { pair, size });
        }
    }

    /// Adds the pairs that share no node and whose boxes are within a `reach` of each other.
    #[inline(always)]
    fn list_pieces<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass<impl Fn(Pair) -> bool, impl Fn(Pair) -> bool>,
        spans: [Span; 2],
        reach: f64,
        sides: &mut [Side; 2],
    ) {
        let (patches, ends) = (pass.patches, self.ends);
        for side in 0..2 {
            sides[side].compare(
                simd,
                patches.nodes.of(ends[side]),
                patches.nodes.of(ends[0]),
                &spans[1 - side],
                reach,
            );
        }
        // Contact nodes of either end on segments of the other, edges on edges, and the crowns of segments and edges on segments.
        let (surface, is_smooth) = (
            pass.scene.surface,
            pass.scene.surface.girth.is_empty() && patches.swell(ends[0]) + patches.swell(ends[1]) > 0.0,
        );
        let (kinds, starts) =
            ([&patches.contact_nodes, &patches.segments, &patches.edges], surface.piece_bounds());
        let rounds =
            [(0, [0, 1]), (1, [0, 1]), (0, [2, 2]), (0, [1, 1]), (1, [1, 1]), (0, [2, 1]), (1, [2, 1])];
        for &(from, [first, second]) in &rounds[..if is_smooth { 7 } else { 3 }] {
            let (lists, are_edges) = ([kinds[first], kinds[second]], second == 2);
            sides[from].select(simd, lists[0].of(ends[from]));
            if from == 1 && ends[0] == ends[1] || sides[from].near.is_empty() {
                continue;
            }
            sides[1 - from].select(simd, lists[1].of(ends[1 - from]));
            for (place, &(ref span, bits, own, size)) in sides[from].near.iter().enumerate() {
                let others =
                    &sides[1 - from].near[if are_edges && ends[0] == ends[1] { place + 1 } else { 0 }..];
                // One word has a bit for each segment or edge of a patch, and no branch waits for their tests.
                let mut found = 0_u64;
                for (place, other) in others.iter().enumerate() {
                    found |=
                        u64::from(span.is_within(simd, &other.0, reach) & (bits & other.1 == 0)) << place;
                }
                while found != 0 {
                    let (_, _, other, other_size) = others[found.trailing_zeros() as usize];
                    let size = size.min(other_size);
                    if are_edges {
                        self.add(pass, surface.edge_pair(own, other), size);
                    } else if first == 0 {
                        self.add(pass, Pair::NodeSegment(own, other), size);
                    } else if surface.has_crown(starts[first - 1] + own, other) {
                        self.add(pass, Pair::Crown(starts[first - 1] + own, other), size);
                    }
                    found &= found - 1;
                }
            }
        }
    }
}
