//! The convex edges and corners of a shell, with which it can reach between the nodes of a mesh.

use super::{Shell, area};
use crate::Vector;
use std::collections::BTreeMap;

/// Facets that turn by less than the first angle are flat but for rounding. From the second on, they make an edge and not a curve.
const TURNS: [f64; 2] = [0.02, 0.3];

/// An edge, or a corner if its ends are the same.
#[derive(Clone, Copy, Debug)]
pub struct Ridge {
    /// Its ends.
    pub ends: [Vector; 2],
    /// The radius of the curve that the facets around it stand for; zero if it is sharp.
    pub rounding: f64,
}

impl Shell {
    /// Its convex edges and those of its rim, and then their ends. A section has only its corners.
    pub fn ridges(&self) -> &[Ridge] {
        self.ridges.get_or_init(|| {
            let (mut edges, mut corners) = (BTreeMap::new(), BTreeMap::new());
            for (index, triangle) in self.triangles().iter().enumerate() {
                for side in 0..3 {
                    let [from, to, wing] = [0, 1, 2].map(|ahead| triangle[(side + ahead) % 3]);
                    let sides = self.edges[3 * index + side];
                    let turn = 2.0 * sides.front.angle(&self.normals[index]);
                    let is_convex = (wing - from).dot(&sides.front) * self.side < 0.0;
                    let rounding = match turn {
                        _ if sides.outward != Vector::zeros() => 0.0,
                        _ if !is_convex || turn < TURNS[0] => continue,
                        _ if turn > TURNS[1] => 0.0,
                        _ => 2.0 * area(triangle).norm() / (to - from).norm() / turn,
                    };
                    let names = [side, (side + 1) % 3].map(|corner| self.corners[index][corner]);
                    let key = [names[0].min(names[1]), names[0].max(names[1])];
                    if !self.is_plane {
                        keep_sharper(&mut edges, key, Ridge { ends: [from, to], rounding });
                        for (name, end) in names.into_iter().zip([from, to]) {
                            keep_sharper(&mut corners, [name; 2], Ridge { ends: [end; 2], rounding });
                        }
                    } else if (to - from).xy().norm() <= self.noise {
                        keep_sharper(&mut corners, key, Ridge { ends: [from.xy().push(0.0); 2], rounding });
                    }
                }
            }
            edges.into_values().chain(corners.into_values()).collect()
        })
    }
}

fn keep_sharper(ridges: &mut BTreeMap<[u32; 2], Ridge>, key: [u32; 2], ridge: Ridge) {
    let known = ridges.entry(key).or_insert(ridge);
    known.rounding = known.rounding.min(ridge.rounding);
}
