//! The signed distance from a surface of triangles. At an edge or a corner the side is told by the mean of the normals around it,
//! each weighted by its angle. An open surface is the front of a sheet, which is endlessly thick unless it is given a thickness.

use super::{
    Flaw, Octree, Ray, Ridge, Triangle, area,
    nearest::{Feature, Nearest},
    section,
    skin::{NONE, Skin},
};
use crate::{Bounds, Vector};
use std::{f64::consts::FRAC_PI_2, sync::OnceLock};

/// CAD programs mesh each patch by itself. Edges count as one seam if they are within these shares of their length and of the
/// whole surface's size.
const SEAM: (f64, f64) = (0.05, 1e-3);

/// A plane of symmetry: the axis that it is normal to, and where it lies on that.
pub type Mirror = (usize, f64);

/// The normal at an edge or a corner, and on the rim the way out along the surface.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sides {
    pub front: Vector,
    pub outward: Vector,
}

/// A surface with a free side and a solid one.
#[derive(Clone, Debug)]
pub struct Shell {
    tree: Octree,
    pub(super) normals: Vec<Vector>,
    pub(super) corners: Vec<[u32; 3]>,
    /// The sides of the three edges of each triangle, and of each point.
    pub(super) edges: Vec<Sides>,
    points: Vec<Sides>,
    /// The edges on the rim as triangles without area, and their places among all edges.
    rim: (Octree, Vec<usize>),
    /// 1 if the triangles face the free side, and otherwise −1.
    pub(super) side: f64,
    /// Whether nothing outside its box is solid.
    is_bounded: bool,
    /// Whether it is a section that was drawn out along z.
    pub(super) is_plane: bool,
    thickness: f64,
    pub(super) noise: f64,
    /// The distance at the centre of each leaf, once it has been needed.
    clearances: Vec<OnceLock<f64>>,
    pub(super) ridges: OnceLock<Vec<Ridge>>,
}

impl Shell {
    /// A closed surface is solid inside, and an open one behind its triangles.
    pub fn new(triangles: &[Triangle]) -> Result<Self, Flaw> {
        let skin = Skin::new(triangles)?;
        let mut shell = Self::of(&skin, &[]);
        shell.crossing(&skin).map_or(Ok(()), |place| Err(Flaw::Crosses(place)))?;
        let origin = skin.points[0];
        let volume: f64 = shell.triangles().iter().map(|own| area(own).dot(&(own[0] - origin))).sum();
        shell.is_bounded = shell.is_closed();
        shell.side = if shell.is_bounded && volume < 0.0 { -1.0 } else { 1.0 };
        Ok(shell)
    }

    /// The same shell with free and solid exchanged.
    pub fn turned(self) -> Self {
        Self {
            side: -self.side,
            is_bounded: false,
            ridges: OnceLock::new(),
            clearances: vec![OnceLock::new(); self.clearances.len()],
            ..self
        }
    }

    /// Solid only so far behind its triangles.
    pub fn with_thickness(self, thickness: f64) -> Self {
        Self { thickness, clearances: vec![OnceLock::new(); self.clearances.len()], ..self }
    }

    /// The shell as if it went on beyond planes that it ends in.
    pub fn mirrored(&self, mirrors: &[Mirror]) -> Result<Self, Flaw> {
        let kept = self.triangles().iter().filter(|own| !lies_in(&own[..], mirrors, self.noise));
        Ok(Self { side: self.side, ..Self::of(&Skin::new(&Vec::from_iter(kept.copied()))?, mirrors) })
    }

    /// Its section at z = 0, drawn out along z.
    pub fn flattened(&self, mirrors: &[Mirror]) -> Result<Self, Flaw> {
        let mut segments = section(self.triangles());
        segments.retain(|own| !lies_in(own, mirrors, self.noise));
        let height =
            segments.iter().map(|[from, to]| (to - from).norm()).sum::<f64>() / segments.len() as f64;
        let up = Vector::z() * height;
        let strip = segments.iter().flat_map(|[a, b]| [[a - up, b - up, b + up], [a - up, b + up, a + up]]);
        let mirrors = [mirrors, &[(2, height), (2, -height)]].concat();
        Ok(Self {
            side: self.side,
            is_plane: true,
            ..Self::of(&Skin::new(&Vec::from_iter(strip))?, &mirrors)
        })
    }

    fn of(skin: &Skin, mirrors: &[Mirror]) -> Self {
        let tree = Octree::new((0..skin.corners.len()).map(|triangle| skin.triangle(triangle)).collect());
        let normals = Vec::from_iter(tree.triangles().iter().map(|own| area(own).normalize()));
        let (mut edges, mut points) = (Vec::new(), vec![Sides::default(); skin.points.len()]);
        for (triangle, own) in tree.triangles().iter().enumerate() {
            for (corner, &other) in skin.neighbours[triangle].iter().enumerate() {
                let angle =
                    (own[(corner + 1) % 3] - own[corner]).angle(&(own[(corner + 2) % 3] - own[corner]));
                points[skin.corners[triangle][corner] as usize].front += normals[triangle] * angle;
                let front = normals[triangle] + normals.get(other as usize).copied().unwrap_or_default();
                edges.push(Sides { front, outward: Vector::zeros() });
            }
        }

        let ends = |edge: usize| skin.ends(edge / 3, edge % 3).map(|end| skin.points[end as usize]);
        let lines = |edges: &[usize]| {
            Octree::new(edges.iter().map(|&edge| ends(edge)).map(|[a, b]| [a, b, b]).collect())
        };
        let is_loose = |&edge: &usize| {
            skin.neighbours[edge / 3][edge % 3] == NONE && !lies_in(&ends(edge), mirrors, skin.noise)
        };
        let (loose, mut rim) = (Vec::from_iter((0..edges.len()).filter(is_loose)), Vec::new());
        let (loose_lines, along) = (lines(&loose), |edge| ends(edge)[1] - ends(edge)[0]);
        for &edge in &loose {
            let reach = (SEAM.0 * along(edge).norm()).min(SEAM.1 * tree.bounds().size().norm());
            let opposes = |other: usize| {
                loose[other] / 3 != edge / 3
                    && along(loose[other]).normalize().dot(&along(edge).normalize()) < -0.9
            };
            let more = match loose_lines.nearest(ends(edge)[0] + along(edge) * 0.5, reach, opposes) {
                Some(seam) => Sides { front: normals[loose[seam.triangle] / 3], outward: Vector::zeros() },
                None => {
                    rim.push(edge);
                    Sides {
                        front: Vector::zeros(),
                        outward: along(edge).cross(&normals[edge / 3]).normalize(),
                    }
                }
            };
            edges[edge] = Sides { front: edges[edge].front + more.front, ..more };
            for end in skin.ends(edge / 3, edge % 3) {
                points[end as usize].front += more.front * FRAC_PI_2;
                points[end as usize].outward += more.outward;
            }
        }
        for sides in edges.iter_mut().chain(&mut points) {
            [sides.front, sides.outward] =
                [sides.front, sides.outward].map(|own| own.try_normalize(1e-12).unwrap_or_default());
        }
        let (corners, clearances) = (skin.corners.clone(), vec![OnceLock::new(); tree.cells()]);
        let (rim, side, is_bounded, noise) = ((lines(&rim), rim), 1.0, false, skin.noise);
        Self {
            tree,
            normals,
            corners,
            edges,
            points,
            rim,
            side,
            is_bounded,
            is_plane: false,
            thickness: f64::INFINITY,
            noise,
            clearances,
            ridges: OnceLock::new(),
        }
    }

    /// Where an edge of one closed piece meets another. The nearest face there may be a buried one, which tells the wrong side.
    fn crossing(&self, skin: &Skin) -> Option<Vector> {
        let (mut is_open, pieces) = (vec![false; skin.pieces.len()], &skin.pieces);
        pieces
            .iter()
            .zip(&skin.neighbours)
            .for_each(|(&piece, own)| is_open[piece as usize] |= own.contains(&NONE));
        let is_closed = |triangle: usize| !is_open[pieces[triangle] as usize];
        pieces.iter().find(|&&piece| piece != 0)?;
        (0..3 * pieces.len()).filter(|edge| is_closed(edge / 3)).find_map(|edge| {
            let [from, to] = skin.ends(edge / 3, edge % 3).map(|end| skin.points[end as usize]);
            let ray = Ray::new(from, (to - from).normalize());
            let is_other = |other: usize| pieces[other] != pieces[edge / 3] && is_closed(other);
            self.tree
                .cast_among(&ray, (to - from).norm() + self.noise, is_other)
                .map(|hit| ray.at(hit.distance))
        })
    }

    /// Those that have an area, welded.
    pub fn triangles(&self) -> &[Triangle] {
        self.tree.triangles()
    }

    /// The box around it.
    pub fn bounds(&self) -> &Bounds {
        self.tree.bounds()
    }

    /// The triangles, each facing the free side.
    pub fn fronts(&self) -> impl Iterator<Item = Triangle> {
        self.triangles().iter().map(|&[a, b, c]| if self.side > 0.0 { [a, b, c] } else { [a, c, b] })
    }

    /// A point of its rim, unless it is closed.
    pub fn opening(&self) -> Option<Vector> {
        self.rim.0.triangles().first().map(|edge| (edge[0] + edge[1]) * 0.5)
    }

    /// Whether it has no rim.
    pub fn is_closed(&self) -> bool {
        self.rim.1.is_empty()
    }

    /// The distance of a point, negative in the solid, and the direction in which that grows.
    pub fn distance(&self, point: Vector) -> (f64, Vector) {
        // Only a point that is not finite has none.
        let Some(Nearest { triangle, foot, feature }) = self.tree.nearest(point, f64::INFINITY, |_| true)
        else {
            return (f64::INFINITY, Vector::zeros());
        };
        let Sides { front, outward } = match feature {
            Feature::Face => Sides { front: self.normals[triangle], outward: Vector::zeros() },
            Feature::Edge(edge) => self.edges[3 * triangle + edge],
            Feature::Corner(corner) => self.points[self.corners[triangle][corner] as usize],
        };
        let foot = if self.is_plane { foot.xy().push(point.z) } else { foot };
        let (arm, is_flat) = (point - foot, front.dot(&self.normals[triangle]) > 1.0 - 1e-14);
        let (front, length) = (front * self.side, arm.norm());
        let height = arm.dot(&front);
        if arm.dot(&outward) > self.noise {
            let away = arm - front * height.clamp(-self.thickness, 0.0);
            return (away.norm(), away.normalize());
        }
        let (gap, normal) = match is_flat || length < 1e-2 * self.noise {
            true => (height, front),
            false => (length.copysign(height), arm / length.copysign(height)),
        };
        let (gap, normal) =
            if gap < -0.5 * self.thickness { (-gap - self.thickness, -normal) } else { (gap, normal) };
        // Close under the rim, the shortest way out is to the side.
        let rim = (gap < 0.0).then(|| self.rim.0.nearest(point, 1.5 * length, |_| true)).flatten();
        let sideways = rim.map(|rim| (rim.foot, self.edges[self.rim.1[rim.triangle]].outward));
        let sideways = sideways.map(|(foot, outward)| ((point - foot).dot(&outward), outward));
        sideways.filter(|&(lateral, _)| (gap..=self.noise).contains(&lateral)).unwrap_or((gap, normal))
    }

    /// As [`distance`](Self::distance), for a point that has come by a straight `path`. One that has crossed the middle of a thin
    /// plate, or all of it, is measured from the face that it went in by.
    pub fn distance_after(&self, point: Vector, path: Vector) -> (f64, Vector) {
        let (gap, normal) = self.distance(point);
        if gap >= path.norm() || normal.dot(&path) <= 0.0 {
            return (gap, normal);
        }
        // It may have been resting on that face.
        let way = path.normalize();
        let ray = Ray::new(point - path - way * self.noise, way);
        let front = |triangle: usize| self.normals[triangle] * self.side;
        let entry = self.tree.cast_among(&ray, path.norm() + self.noise, |own| front(own).dot(&way) < 0.0);
        match entry.filter(|entry| front(entry.triangle).dot(&normal) < -0.2) {
            Some(entry) => {
                ((point - ray.at(entry.distance)).dot(&front(entry.triangle)), front(entry.triangle))
            }
            None => (gap, normal),
        }
    }

    /// A quick test that is true only if the point lies further than `reach` out on the free side.
    #[inline]
    pub fn is_clear(&self, point: Vector, reach: f64) -> bool {
        let Bounds { min, max } = self.bounds();
        let outside = (min - point).sup(&(point - max)).max() > reach;
        if outside && self.is_bounded {
            return true;
        }
        let (leaf, space) = self.tree.locate(point);
        let centre = (space.min + space.max) * 0.5;
        self.clearances[leaf].get_or_init(|| self.distance(centre).0) - (point - centre).norm() > reach
    }
}

fn lies_in(points: &[Vector], mirrors: &[Mirror], noise: f64) -> bool {
    mirrors.iter().any(|&(axis, place)| points.iter().all(|point| (point[axis] - place).abs() <= 5.0 * noise))
}
