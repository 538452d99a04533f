//! Surfaces, ready to be met by rays.

pub(crate) mod source;

use crate::{Form, Source, sheet::Sheet};
use brunt_mesh::{
    Bounds, Vector,
    triangles::{Octree, Ray},
};

/// A particle leaves a surface from this far before it, relative to the size of coordinates. It steps back along the way that it
/// came, which is known to be free; along the normal it could step through the other face of a groove.
pub(crate) const CLEARANCE: f64 = 1e-10;

/// By default a patch is so many times smaller than the scene.
const PATCHES_ACROSS: f64 = 40.0;
const MOST_PATCHES: usize = 10_000_000;

/// Both of its sides act alike. What it neither mirrors nor scatters, it absorbs.
pub struct Surface {
    /// What it is made of.
    pub forms: Vec<Form>,
    /// The chance that it mirrors a particle.
    pub mirror: f64,
    /// The chance that it scatters one by the cosine law.
    pub scatter: f64,
    /// The share of its speed that a particle keeps in either case.
    pub restitution: f64,
}

/// Surfaces and sources.
pub struct Scene {
    pub(crate) surfaces: Vec<Surface>,
    pub(crate) sources: Vec<Source>,
    /// The octree's triangles come first.
    pub(crate) sheets: Vec<Sheet>,
    tree: Octree,
    /// For each surface, the sum of the areas up to and with each of its forms.
    pub(crate) areas: Vec<Vec<f64>>,
    /// The size of its coordinates.
    pub(crate) scale: f64,
}

impl Scene {
    /// `None` if patches of the size `resolution` would be too many.
    pub fn new(mut surfaces: Vec<Surface>, sources: Vec<Source>, resolution: Option<f64>) -> Option<Self> {
        surfaces.iter_mut().for_each(|surface| surface.forms.retain(|form| form.area() > 0.0));
        let mut forms = Vec::from_iter(
            surfaces
                .iter()
                .enumerate()
                .flat_map(|(index, own)| own.forms.iter().map(move |&form| (form, index))),
        );
        forms.sort_by_key(|(form, _)| !matches!(form, Form::Triangle(_)));
        let triangles = forms
            .iter()
            .map_while(|&(form, _)| if let Form::Triangle(own) = form { Some(own) } else { None });
        let tree = Octree::new(triangles.collect());

        let landmarks = forms.iter().flat_map(|(form, _)| form.landmarks());
        let bounds = Bounds::around(landmarks.chain(sources.iter().filter_map(Source::position)));
        let (middle, size) = (
            (bounds.min + bounds.max) * 0.5,
            Some(bounds.size().norm()).filter(|&size| size > 0.0).unwrap_or(1.0),
        );
        let (resolution, mut patches) = (resolution.unwrap_or(size / PATCHES_ACROSS), 0);
        let sheet = |(form, surface)| {
            let sheet = Sheet::new(form, surface, middle, size, resolution, patches);
            patches = patches.saturating_add(sheet.patches());
            sheet
        };
        let sheets = Vec::from_iter(forms.into_iter().map(sheet));
        let sums = |surface: &Surface| {
            Vec::from_iter(surface.forms.iter().scan(0.0, |sum, form| {
                *sum += form.area();
                Some(*sum)
            }))
        };
        let (areas, scale) = (surfaces.iter().map(sums).collect(), middle.amax() + size);
        (patches <= MOST_PATCHES.max(2 * sheets.len())).then_some(Self {
            surfaces,
            sources,
            sheets,
            tree,
            areas,
            scale,
        })
    }

    /// How many particles all sources have.
    pub fn particles(&self) -> f64 {
        self.sources.iter().map(|source| source.particles).sum()
    }

    /// Their kinetic energy.
    pub fn energy(&self) -> f64 {
        self.sources.iter().map(|source| source.particles * source.energy()).sum()
    }

    /// How many flights stand for them.
    pub fn histories(&self) -> u64 {
        self.sources.iter().map(|source| source.histories).fold(0, u64::saturating_add)
    }

    /// The surface and the corners of each patch. Two corners coincide at the tip of a triangle and at a pole.
    pub fn patches(&self) -> impl Iterator<Item = (usize, [Vector; 4])> {
        self.sheets.iter().flat_map(|sheet| sheet.corners().map(|corners| (sheet.surface, corners)))
    }

    /// The distance to the first sheet in the way, and that sheet.
    pub(crate) fn cast(&self, origin: Vector, way: Vector, is_linear: bool) -> Option<(f64, &Sheet)> {
        let (ray, curved) = (Ray::new(origin, way), &self.sheets[self.tree.triangles().len()..]);
        let met = curved.iter().filter_map(|sheet| Some((sheet.form.meets(origin, way)?, sheet)));
        let first = met.min_by(|a, b| a.0.total_cmp(&b.0));
        let reach = first.map_or(f64::INFINITY, |first| first.0);
        let hit = if is_linear { ray.search(self.tree.triangles()) } else { self.tree.cast(&ray, reach) };
        hit.filter(|hit| hit.distance <= reach)
            .map(|hit| (hit.distance, &self.sheets[hit.triangle]))
            .or(first)
    }
}
