//! The pressure of contact at the nodes, for frames.

use crate::{Body, contact::surfaces::Surfaces, domain::Domain};
use brunt_loadbalance::Entry;
use brunt_mesh::Geometry;

impl Surfaces {
    /// Each of this rank's nodes of the mesh that was pressed on in the last step, and the pressure.
    pub fn pressures(&self, body: &Body, domain: &Domain) -> Vec<(u32, f64)> {
        let (local, is_sheet) = (&self.local, body.geometry == Geometry::PlaneStress);
        let borrowed =
            domain.borrow(body, []).and_cells(local.held.iter().map(|face| face.cell).filter(|_| is_sheet));
        let thickness = |cell: u32| {
            let of_sheet = is_sheet.then(|| borrowed.element_of(cell as usize));
            of_sheet.map_or(body.kernel_of(cell as usize).initial_thickness(), |(block, at)| {
                block.kernel.thickness(&block.state, at)
            })
        };
        let pressures =
            local.contact.surface().nodes().iter().zip(local.contact.pressures(body.geometry, thickness));
        let mut pressed = Vec::new();
        domain.ranks().each(
            pressures.filter(|own| own.1 > 0.0).map(|(&node, own)| Entry(node.into(), own)),
            |Entry(node, own)| pressed.push((node as u32, own)),
        );
        pressed.sort_by_key(|own| own.0);
        let at = |node: u32| {
            pressed.binary_search_by_key(&node, |own| own.0).map_or(0.0, |index| pressed[index].1)
        };
        let hanging =
            Vec::from_iter(body.mesh.hanging().iter().map(|hanging| (hanging.node, hanging.mean(at))));
        pressed.extend(hanging);
        pressed.retain(|&(node, pressure)| pressure > 0.0 && domain.partition.has_node(node));
        pressed.sort_by_key(|own| own.0);
        pressed
    }
}
