//! The frame of an observed step.
//!
//! That of a failed run is made fit to view: values that are not numbers become zero, and positions the initial ones. The field
//! `failed` is 1 in the cell that stopped the run and in those that had such values.

use crate::{
    FieldShape, RigidWall,
    contact::surfaces::Surfaces,
    domain::{borrowing::Borrowed, element_block::ElementBlock, fields::Column},
    joints::Joints,
    output::{fragments::Fragments, snapshot::own_nodes},
    step::{configuration::Configuration, element_update::ElementReport, wall_motion::WallMotion},
};
use brunt_elements::kernel::Layer;
use brunt_loadbalance::Intervals;
use brunt_mesh::{Mesh, Vector, forest::Hierarchy};
use brunt_results::{DrawnWall, Frame, Holder, Label, Sink, stress::von_mises};
use std::{cell::RefCell, collections::BTreeSet, sync::Arc};

/// All that a frame is made from.
pub(crate) struct FrameSource<'a> {
    pub now: &'a Configuration,
    pub surfaces: Option<&'a Surfaces>,
    pub joints: &'a Joints,
    pub walls: &'a [WallMotion],
    /// The trees of the cells, if the mesh adapts.
    pub hierarchy: Option<&'a Hierarchy>,
    /// The blocks of each thread, and what each block has reported.
    pub intervals: &'a Intervals,
    pub reports: &'a [ElementReport],
}

/// Squares of larger values would overflow in the von Mises stress.
fn is_sound(value: f64) -> bool {
    value.abs() <= 1e150
}

fn repaired<const N: usize>(values: [f64; N], stand_ins: [f64; N]) -> [f64; N] {
    std::array::from_fn(|entry| if is_sound(values[entry]) { values[entry] } else { stand_ins[entry] })
}

fn put_field<const WIDTH: usize>(sink: &Sink, nodes: &[u32], borrowed: &Borrowed, column: &Column) {
    let row =
        |node: u32| std::array::from_fn(|entry| borrowed.component(node, column.components.start + entry));
    sink.put(
        Holder::Nodes,
        nodes,
        column.field.name,
        nodes.iter().map(|&node| repaired(row(node), [0.0; WIDTH])),
    );
}

/// This rank's cells that are left, on their way into a frame.
struct Cells<'a> {
    now: &'a Configuration,
    sink: &'a Sink<'a>,
    /// Their places in the frame.
    places: Vec<u32>,
    failed: RefCell<BTreeSet<usize>>,
}

impl Cells<'_> {
    fn put<const WIDTH: usize>(&self, name: &str, value: impl Fn(usize) -> [f64; WIDTH]) {
        let row = |cell: u32| {
            let values = value(cell as usize);
            if !values.into_iter().all(is_sound) {
                self.failed.borrow_mut().insert(cell as usize);
            }
            repaired(values, [0.0; WIDTH])
        };
        let body = &self.now.model.body;
        let cells = self.now.domain.partition.live_cells(body).filter(|&cell| !body.is_absent(cell as usize));
        self.sink.put(Holder::Cells, &self.places, name, cells.map(row));
    }
}

impl FrameSource<'_> {
    pub(crate) fn frame(&self, units: &str) -> Frame {
        let (model, clock) = (&self.now.model, &self.now.clock);
        let drawn = |(given, motion): (&RigidWall, &WallMotion)| DrawnWall {
            triangles: Arc::clone(&given.drawing),
            pose: given.stages().contains(model.present()).then(|| motion.present_pose()),
            is_fixed: !given.is_driven() && !given.is_free() && !model.has_stages(),
        };
        Frame {
            label: Label { time: clock.time, geometry: model.body.geometry, units: units.into() },
            mesh: self.mesh_that_is_left(),
            part_sizes: model
                .body
                .parts
                .iter()
                .map(|part| part.cells.clone().filter(|&cell| !model.body.is_gone(cell)).count())
                .collect(),
            walls: model.loading.walls.iter().zip(self.walls).map(drawn).collect(),
        }
    }

    /// The mesh without the cells that have eroded or are absent, and with the nodes where their material was at the start.
    fn mesh_that_is_left(&self) -> Arc<Mesh> {
        let (model, old) = (&self.now.model, &self.now.model.body.mesh);
        if model.stage().absent_parts.is_empty()
            && model.body.topology_state.eroded.is_empty()
            && model.body.topology_state.provenance.is_none()
        {
            return Arc::clone(old);
        }
        let mut mesh = Mesh::with_points(model.body.starts().into());
        for cell in (0..old.cells()).filter(|&cell| !model.body.is_gone(cell)) {
            mesh.add_cell(old.kind(cell), old.corners(cell), old.number(cell));
        }
        mesh.set_hanging(old.hanging().into());
        Arc::new(mesh)
    }

    /// Gives the frame's values. If the run has failed, there is a cell that is the `culprit`.
    pub(crate) fn fill(&self, sink: &Sink, shows_balance: bool, culprit: Option<usize>) {
        self.fill_nodes(sink);
        let left = (0..self.now.model.body.mesh.cells() as u32)
            .filter(|&cell| !self.now.model.body.is_gone(cell as usize));
        let places =
            left.zip(0..).filter(|own| self.now.domain.partition.has_cell(own.0)).map(|own| own.1).collect();
        let cells =
            Cells { now: self.now, sink, places, failed: RefCell::new(culprit.into_iter().collect()) };
        self.fill_cells(&cells);
        if shows_balance {
            self.show_balance(&cells);
        }
        if culprit.is_some() {
            let failed = cells.failed.take();
            cells.put("failed", |cell| [u8::from(failed.contains(&cell)).into()]);
        }
    }

    fn fill_nodes(&self, sink: &Sink) {
        let (Configuration { model, domain, .. }, (nodes, borrowed)) = (self.now, own_nodes(self.now));
        let (nodes, start) = (Vec::from_iter(nodes), |node: u32| model.body.starts()[node as usize]);
        let vectors = |name, value: &dyn Fn(u32) -> Vector| {
            sink.put(
                Holder::Nodes,
                &nodes,
                name,
                nodes.iter().map(|&node| repaired(value(node).into(), [0.0; 3])),
            );
        };
        let sparse = |name, values: Vec<(u32, f64)>| {
            let mut values = values.into_iter().peekable();
            let row =
                |&node: &u32| repaired([values.next_if(|own| own.0 == node).map_or(0.0, |own| own.1)], [0.0]);
            sink.put(Holder::Nodes, &nodes, name, nodes.iter().map(row));
        };
        let positions =
            nodes.iter().map(|&node| repaired(borrowed.position(node).into(), start(node).into()));
        sink.put::<3>(Holder::Grid, &nodes, "Points", positions);
        vectors("displacement", &|node| borrowed.position(node) - start(node));
        vectors("velocity", &|node| borrowed.present_velocity(node, self.now.clock.past_share()));

        let of_blocks = domain.node_blocks.iter().zip(&domain.node_bounds);
        let reactions = of_blocks.flat_map(|(block, first)| {
            block.reactions.iter().map(move |own| (first + u32::from(own.node), own.contact))
        });
        let forces = Vec::from_iter(reactions.filter(|own| own.1 != Vector::zeros()));
        vectors("contact_force", &|node| {
            let found = forces.binary_search_by_key(&domain.node_slots[node as usize], |own| own.0);
            found.map_or(Vector::zeros(), |index| forces[index].1)
        });
        self.surfaces.inspect(|surfaces| sparse("contact_pressure", surfaces.pressures(&model.body, domain)));
        if model.body.parts.iter().any(|part| part.erosion.is_some()) {
            let mass =
                |node: u32| Some((node, domain.lasting_mass(domain.node_slots[node as usize] as usize)?));
            sparse("debris_mass", domain.debris.iter().filter_map(|debris| mass(debris.node)).collect());
        }
        let shown =
            Vec::from_iter(domain.fields.layout.columns.iter().filter(|column| column.field.is_in_frames));
        if !shown.is_empty() {
            let borrowed = borrowed.and_fields();
            for column in shown {
                match column.field.shape {
                    FieldShape::Scalar => put_field::<1>(sink, &nodes, &borrowed, column),
                    FieldShape::Vector => put_field::<3>(sink, &nodes, &borrowed, column),
                }
            }
        }
    }

    fn fill_cells(&self, cells: &Cells) {
        let Configuration { model, domain, .. } = self.now;
        cells.put("stress", |cell| {
            let (block, element) = domain.element_of(cell);
            block.kernel.stress(&block.state, element)
        });
        let names = model
            .body
            .parts
            .iter()
            .flat_map(|part| part.kernels[0].fields())
            .filter(|field| !field.is_hidden)
            .map(|field| field.name.as_str());
        for name in BTreeSet::from_iter(names) {
            let rows = Vec::from_iter(model.body.parts.iter().map(|part| part.kernels[0].row(name)));
            cells.put(name, |cell| {
                let (block, element) = domain.element_of(cell);
                [rows[block.part].map_or(0.0, |row| block.kernel.field(&block.state, element, row))]
            });
        }
        if model.body.has_structures() {
            self.fill_layers(cells);
        }
        if let Some(hierarchy) = self.hierarchy {
            cells.put("level", |cell| [hierarchy.level(cell).into()]);
        }
        if model.body.can_fragment() {
            let numbers = Fragments::find(self.now, self.surfaces, self.joints).of_nodes;
            cells.put("fragment", |cell| [numbers[model.body.mesh.corners(cell)[0] as usize].into()]);
        }
    }

    /// Adds the thickness of shells and beams and what their layers have. Their von Mises stress is the highest of any layer.
    fn fill_layers(&self, cells: &Cells) {
        let Configuration { model, domain, .. } = self.now;
        let put = |name: &str, value: &dyn Fn(&ElementBlock, usize) -> f64| {
            cells.put(name, |cell| [value(domain.element_of(cell).0, domain.element_of(cell).1)]);
        };
        put("thickness", &|block, element| block.thickness(&model.body.mesh, element));
        put("von_mises", &|ElementBlock { kernel, state, .. }, element| {
            kernel
                .highest_von_mises(state, element)
                .unwrap_or_else(|| von_mises(&kernel.stress(state, element)))
        });
        let rows = Vec::from_iter(model.body.parts.iter().map(|part| part.kernels[0].row("plastic_strain")));
        for (layer, name) in Layer::ALL {
            cells.put(&format!("stress_{name}"), |cell| {
                let (block, element) = domain.element_of(cell);
                block.kernel.layer_stress(&block.state, element, layer)
            });
            if rows.iter().any(Option::is_some) {
                put(&format!("plastic_strain_{name}"), &|block, element| {
                    rows[block.part]
                        .map_or(0.0, |row| block.kernel.layer_field(&block.state, element, row, layer))
                });
            }
        }
    }

    /// Adds each element's rank and thread, its block, and the seconds that it took in this step.
    fn show_balance(&self, cells: &Cells) {
        let (intervals, domain) = (self.intervals, &self.now.domain);
        let owners = Vec::from_iter(
            (0..intervals.count()).flat_map(|thread| intervals.of(thread).map(move |_| thread)),
        );
        let put = |name, value: &dyn Fn(usize) -> f64| {
            cells.put(name, |cell| [value(domain.locate_cell(cell as u32).0)])
        };
        put("rank", &|_| self.now.ranks().rank() as f64);
        put("owner", &|block| owners[block] as f64);
        put("block", &|block| (domain.partition.blocks().start + block) as f64);
        put("cost", &|block| self.reports[block].seconds / domain.element_blocks[block].cells.len() as f64);
    }
}
