//! The values of the declared [nodal fields](crate::NodalField). Each node has one row with the components of all of them.

use crate::{
    FieldExtent, NodalField,
    domain::{Domain, spins::Spin},
    model::nodal_fields::SPIN,
};
use brunt_loadbalance::Ranges;
use std::ops::{Index, IndexMut, Range};

/// Where each field lies in a row.
#[derive(Clone, Default)]
pub(crate) struct Layout {
    pub columns: Vec<Column>,
    /// The length of a row. It is zero for a model without fields, which then take no memory.
    pub width: usize,
    /// Where the [`Spin`] starts, if the model has shells or beams.
    spin: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Column {
    pub field: NodalField,
    pub components: Range<usize>,
}

impl Layout {
    fn new(fields: Vec<NodalField>) -> Self {
        let mut layout = Self::default();
        for field in fields {
            let components = layout.width..layout.width + field.width();
            layout.width = components.end;
            layout.columns.push(Column { field, components });
        }
        Self { spin: layout.column(SPIN[0]).map(|own| own.components.start), ..layout }
    }

    /// Where the spin of a row lies among the values.
    #[inline(always)]
    fn spin_of(&self, row: usize) -> Range<usize> {
        let start = row * self.width + self.spin.unwrap_or(0);
        start..start + size_of::<Spin>() / size_of::<f64>()
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.field.name == name)
    }
}

/// The rows of a domain's nodes, by slot.
#[derive(Default)]
pub(crate) struct NodalValues {
    pub layout: Layout,
    values: Vec<f64>,
    /// Where the values of each block's nodes start, and where the last one's end.
    bounds: Vec<u32>,
}

impl NodalValues {
    /// All values are zero.
    pub fn new(fields: Vec<NodalField>, node_bounds: &[u32]) -> Self {
        let layout = Layout::new(fields);
        let bounds = Vec::from_iter(node_bounds.iter().map(|bound| bound * layout.width as u32));
        Self { values: vec![0.0; bounds.last().map_or(0, |&end| end as usize)], layout, bounds }
    }

    pub fn row(&self, slot: usize) -> &[f64] {
        &self.values[slot * self.layout.width..][..self.layout.width]
    }

    pub fn row_mut(&mut self, slot: usize) -> &mut [f64] {
        &mut self.values[slot * self.layout.width..][..self.layout.width]
    }

    /// Whether the model has shells or beams. If not, no spin may be asked for.
    #[inline(always)]
    pub fn has_spins(&self) -> bool {
        self.layout.spin.is_some()
    }

    #[inline(always)]
    pub fn spin(&self, slot: usize) -> &Spin {
        &bytemuck::cast_slice(&self.values[self.layout.spin_of(slot)])[0]
    }

    #[inline(always)]
    pub fn spin_mut(&mut self, slot: usize) -> &mut Spin {
        &mut bytemuck::cast_slice_mut(&mut self.values[self.layout.spin_of(slot)])[0]
    }

    /// The layout, and the rows of each block for the thread that has it.
    pub(super) fn by_block(&mut self) -> (&Layout, Ranges<'_, f64>) {
        (&self.layout, Ranges::new(&mut self.values, &self.bounds))
    }
}

/// The rows of the nodes that one block owns.
pub(crate) struct BlockFields<'a> {
    pub(super) layout: &'a Layout,
    pub(super) values: &'a mut [f64],
}

impl BlockFields<'_> {
    /// See [`NodalValues::has_spins`].
    #[inline(always)]
    pub fn has_spins(&self) -> bool {
        self.layout.spin.is_some()
    }

    #[inline(always)]
    pub fn spin(&self, place: usize) -> &Spin {
        &bytemuck::cast_slice(&self.values[self.layout.spin_of(place)])[0]
    }

    #[inline(always)]
    pub fn spin_mut(&mut self, place: usize) -> &mut Spin {
        &mut bytemuck::cast_slice_mut(&mut self.values[self.layout.spin_of(place)])[0]
    }

    #[inline(always)]
    pub fn spins_mut(&mut self) -> impl Iterator<Item = &mut Spin> {
        let own = self.layout.spin_of(0);
        self.values
            .chunks_exact_mut(self.layout.width)
            .map(move |row| &mut bytemuck::cast_slice_mut(&mut row[own.clone()])[0])
    }

    /// Each node's values of two declared vectors, of which the second follows the first.
    pub fn pair(&mut self, [first, second]: [&str; 2]) -> impl Iterator<Item = &mut [[f64; 3]; 2]> {
        let [start, next] =
            [first, second].map(|name| self.layout.column(name).map(|own| own.components.start));
        let start = start.filter(|start| next == Some(start + 3)).expect("the two are declared together");
        self.values
            .chunks_mut(self.layout.width)
            .map(move |row| &mut bytemuck::cast_slice_mut(&mut row[start..start + 6])[0])
    }

    /// `None` if the model does not declare the field.
    pub fn get(&mut self, name: &str) -> Option<BlockField<'_>> {
        let Range { start, end } = self.layout.column(name)?.components;
        Some(BlockField { values: self.values, stride: self.layout.width, start, width: end - start })
    }
}

/// One field in those rows. Indexing it by a node's place in the block gives the components there.
pub(crate) struct BlockField<'a> {
    values: &'a mut [f64],
    stride: usize,
    start: usize,
    width: usize,
}

impl Index<usize> for BlockField<'_> {
    type Output = [f64];

    #[inline]
    fn index(&self, place: usize) -> &[f64] {
        &self.values[place * self.stride + self.start..][..self.width]
    }
}

impl IndexMut<usize> for BlockField<'_> {
    #[inline]
    fn index_mut(&mut self, place: usize) -> &mut [f64] {
        &mut self.values[place * self.stride + self.start..][..self.width]
    }
}

impl Domain {
    /// This rank's nodes of the mesh that have a field, rising.
    pub fn nodes_with(&self, field: &NodalField) -> Vec<u32> {
        let has_field = |slot: usize| match field.extent {
            FieldExtent::Everywhere => true,
            FieldExtent::Damped => {
                let (block, place) = self.locate_slot(slot);
                self.node_blocks[block].dashpots.binary_search_by_key(&place, |dashpot| dashpot.node).is_ok()
            }
        };
        Self::owned(&self.node_slots).filter(|&(_, slot)| has_field(slot)).map(|(node, _)| node).collect()
    }

    /// Lets `fill` write the components of each field at each of this rank's nodes of the mesh that has it.
    pub fn fill_fields(&mut self, fill: impl Fn(&Column, u32, &mut [f64])) {
        for column in self.fields.layout.columns.clone() {
            for node in self.nodes_with(&column.field) {
                let row = self.fields.row_mut(self.node_slots[node as usize] as usize);
                fill(&column, node, &mut row[column.components.clone()]);
            }
        }
    }

    /// Brings the ghosts of the fields that have them up to date.
    pub fn refresh_field_ghosts(&mut self) {
        let NodalValues { layout, values, .. } = &mut self.fields;
        let shared = layout.columns.iter().filter(|column| column.field.has_ghosts);
        for component in shared.flat_map(|column| column.components.clone()) {
            for (slot, value) in self.seam.nodes.fetch(|slot| values[slot * layout.width + component]) {
                values[slot * layout.width + component] = value;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        FieldShape,
        parallel::{partition::GHOST, workers::Workers},
        specimens::{domain, plate},
    };
    use brunt_loadbalance::{Balance, Ranks};

    #[test]
    fn ghosts_follow_what_a_pass_writes_into_the_fields_that_have_them() {
        let mut model = plate("elastic", 30, 20);
        let shared = NodalField { has_ghosts: true, ..NodalField::new("shared", FieldShape::Vector) };
        model.body.nodal_fields = vec![NodalField::new("own", FieldShape::Scalar), shared];
        Ranks::on_threads(3, |ranks| {
            let (mut domain, mut workers) =
                (domain(&model, ranks), Workers::new(Some(2), Balance::Static).unwrap());
            workers.start_anew(domain.costs());
            let mut nothing = vec![(); domain.node_blocks.len()];
            domain.pass_over_nodes(true, |pass| {
                pass.for_each(&mut workers, &mut nothing[..], |_, mut owned, ()| {
                    for (place, node) in owned.nodes.iter().enumerate() {
                        owned.fields.get("own").unwrap()[place][0] = 1.0;
                        owned.fields.get("shared").unwrap()[place].copy_from_slice(node.position.as_slice());
                    }
                });
            });
            assert_eq!(domain.node_bounds[0] == 0, ranks.is_first());
            for (&slot, point) in domain.node_slots.iter().zip(model.body.mesh.points()) {
                if ((slot & !GHOST) as usize) < domain.nodes.len() {
                    assert_eq!(
                        domain.fields.row((slot & !GHOST) as usize),
                        [f64::from(slot < GHOST), point.x, point.y, 0.0]
                    );
                }
            }
        });
    }
}
