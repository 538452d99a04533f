//! A library's element as an [`Element`]. Gathering and scattering stay on this side.

use super::{MOST_ENTRIES, Text};
use brunt_elements::{
    Block, CellKind, Element, ElementKind, Forces, Geometry, Lanes, Layout, Nodes, Point, Registry, vectorize,
};

// The header has promised this layout.
const _: () = assert!(size_of::<Point>() == 23 * size_of::<Lanes>());

type Prepare = unsafe extern "C" fn(i32, *const [f64; 3], *mut f64, *mut f64);
type Stage = unsafe extern "C" fn(&ForeignBlock);

#[repr(C)]
pub struct Declared {
    name: Text,
    about: Text,
    cell: i32,
    geometries: i32,
    points: usize,
    state_rows: usize,
    scratch_rows: usize,
    patch: usize,
    prepare: Option<Prepare>,
    deform: Option<Stage>,
    resist: Option<Stage>,
}

#[repr(C)]
struct ForeignBlock {
    geometry: i32,
    packs: usize,
    positions: *const [Lanes; 3],
    displacements: *const [Lanes; 3],
    forces: *mut [Lanes; 3],
    state: *mut Lanes,
    scratch: *mut Lanes,
    points: *mut Point,
}

#[derive(Clone, Copy)]
struct Foreign {
    cell: CellKind,
    /// The header's bits: of all that it can do, and once it is built, of the one that it does.
    geometry: i32,
    layout: Layout,
    prepare: Prepare,
    stages: [Stage; 2],
}

pub fn register(declared: &[Declared], registry: &mut Registry) -> Result<(), String> {
    let names = declared.iter().map(|entry| entry.name.name("an element")).collect::<Result<Vec<_>, _>>()?;
    for (first, name) in names.iter().enumerate().filter(|(index, name)| !names[..*index].contains(name)) {
        if registry.is_element_taken(name) {
            return Err(format!("there is an element `{name}` already"));
        }
        let family =
            declared.iter().zip(&names).filter(|(_, other)| *other == name).map(|(entry, _)| checked(entry));
        let family =
            family.collect::<Result<Vec<_>, _>>().map_err(|cause| format!("element `{name}`: {cause}"))?;
        registry.add_element(ElementKind::new(
            name,
            &declared[first].about.read().unwrap_or_default(),
            move |cell, geometry| {
                let geometry = 1 << Geometry::ALL.iter().position(|&other| other == geometry)?;
                let member =
                    family.iter().find(|member| member.cell == cell && member.geometry & geometry != 0)?;
                Some(Box::new(Foreign { geometry, ..*member }))
            },
        ));
    }
    Ok(())
}

fn checked(declared: &Declared) -> Result<Foreign, &'static str> {
    let &Declared { points, state_rows: state, scratch_rows, patch, geometries: geometry, .. } = declared;
    let cell = *CellKind::ALL.get(declared.cell as usize).ok_or("its `cell` is unknown")?;
    let (Some(prepare), Some(deform), Some(resist)) = (declared.prepare, declared.deform, declared.resist)
    else {
        return Err("`prepare`, `deform` or `resist` is NULL");
    };
    if !(1..=64).contains(&points)
        || state.max(scratch_rows) > MOST_ENTRIES
        || patch > 16
        || !(1..16).contains(&geometry)
    {
        return Err("its `geometries`, `points`, `patch` or rows are out of range");
    }
    // Positions, displacements and forces come before the library's own rows.
    let layout = Layout { points, state, scratch: 9 * cell.corners() + scratch_rows, patch };
    Ok(Foreign { cell, geometry, layout, prepare, stages: [deform, resist] })
}

/// The positions, displacements and forces of all corners, and the library's own scratch.
fn split(scratch: &mut [Lanes], corners: usize) -> ([&mut [[Lanes; 3]]; 3], &mut [Lanes]) {
    let (vectors, own) = scratch.split_at_mut(9 * corners);
    let (positions, rest) = vectors.as_chunks_mut().0.split_at_mut(corners);
    let (displacements, forces) = rest.split_at_mut(corners);
    ([positions, displacements, forces], own)
}

impl Foreign {
    fn call(&self, stage: Stage, block: &mut Block) {
        let ([positions, displacements, forces], scratch) = split(block.scratch, block.corners.len());
        let foreign = ForeignBlock {
            geometry: self.geometry,
            packs: block.packs,
            positions: positions.as_ptr(),
            displacements: displacements.as_ptr(),
            forces: forces.as_mut_ptr(),
            state: block.state.as_mut_ptr(),
            scratch: scratch.as_mut_ptr(),
            points: block.points.as_mut_ptr(),
        };
        // SAFETY: the arrays are disjoint, ours for the call, and as long as the declared layout makes them.
        unsafe { stage(&foreign) }
    }
}

impl Element for Foreign {
    fn layout(&self) -> Layout {
        self.layout
    }

    fn prepare(&self, corners: &[[f64; 3]], volumes: &mut [f64], state: &mut [f64]) {
        assert!(corners.len().min(volumes.len()) >= self.cell.corners() && state.len() >= self.layout.state);
        // SAFETY: the slices are as long as the header says, as just asserted.
        unsafe { (self.prepare)(self.geometry, corners.as_ptr(), volumes.as_mut_ptr(), state.as_mut_ptr()) }
    }

    fn deform(&self, block: &mut Block, nodes: Nodes) {
        let ([positions, displacements, forces], _) = split(block.scratch, block.corners.len());
        bytemuck::fill_zeroes(forces);
        bytemuck::fill_zeroes(block.points);
        vectorize!(block.cpu, simd => for (index, corner) in block.corners.iter().enumerate() {
            let (position, displacement) = nodes.gather(simd, corner);
            Lanes::set_all(&mut positions[index], position);
            Lanes::set_all(&mut displacements[index], displacement);
        });
        self.call(self.stages[0], block);
    }

    fn resist(&self, block: &mut Block, sums: &mut Forces) {
        self.call(self.stages[1], block);
        let ([.., forces], _) = split(block.scratch, block.corners.len());
        vectorize!(block.cpu, simd => for (corner, force) in block.corners.iter().zip(&*forces) {
            let [x, y, z] = Lanes::get_all(simd, force);
            if self.cell.dimension() == 2 { sums.resist_in_plane(corner, [x, y]) } else { sums.resist(corner, [x, y, z]) }
        });
    }

    fn takes_whole_blocks(&self) -> bool {
        true
    }
}
