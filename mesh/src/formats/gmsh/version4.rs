//! Entities, nodes and elements in MSH 4.1: blocks by entity, where the entity names the physical groups.

use super::{Reader, Result};

impl Reader<'_> {
    fn tags(&mut self) -> Result<Vec<i64>> {
        let count = self.cursor.count("tags")?;
        self.charge(64 + 24 * count)?;
        (0..count).map(|_| self.cursor.integer("a tag")).collect()
    }

    pub(super) fn entities(&mut self, partitioned: bool) -> Result<()> {
        if partitioned {
            self.partitions.count = self.cursor.size("the number of partitions")?;
            for _ in 0..self.cursor.count("ghost entities")? {
                self.charge(64)?;
                self.partitions.ghosts.insert(self.cursor.integer("a ghost entity")?);
                self.cursor.integer("a partition")?;
            }
        }
        let counts = (0..4).map(|_| self.cursor.count("entities")).collect::<Result<Vec<_>>>()?;
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let tag = self.cursor.integer("an entity")?;
                let mut parent_dimension = dimension;
                if partitioned {
                    parent_dimension = self.cursor.integer("a dimension")?;
                    self.cursor.integer("a parent entity")?;
                    if let [partition] = self.tags()?[..] {
                        self.partitions.of_entity.insert((dimension, tag), partition);
                    }
                }
                self.cursor.skip_floats(if dimension == 0 { 3 } else { 6 })?;
                let mut groups: Vec<_> = self.tags()?.iter().map(|group| group.abs()).collect();
                if dimension > 0 {
                    self.tags()?;
                }
                // The cut between two partitions carries the groups of the body around it.
                if parent_dimension != dimension {
                    groups.clear();
                }
                self.entities.insert((dimension, tag), groups);
            }
        }
        Ok(())
    }

    /// Reads a section's first line and returns its numbers of blocks and of things in them.
    fn blocks(&mut self, things: &str) -> Result<(u64, u64)> {
        let blocks = self.cursor.count("blocks")?;
        let total = self.cursor.count(things)?;
        self.cursor.size("the lowest number")?;
        self.cursor.size("the highest number")?;
        Ok((blocks, total))
    }

    fn check_total(&self, things: &str, announced: u64, found: u64) -> Result<()> {
        if announced != found {
            return Err(self
                .cursor
                .error(format!("the section announces {announced} {things} but has {found}")));
        }
        Ok(())
    }

    pub(super) fn node_blocks(&mut self) -> Result<()> {
        let ((blocks, total), mut found) = (self.blocks("nodes")?, 0);
        for _ in 0..blocks {
            let dimension = self.cursor.integer("a dimension")?.clamp(0, 3) as usize;
            self.cursor.integer("an entity")?;
            let parameters = if self.cursor.integer("0 or 1")? == 0 { 0 } else { dimension };
            let count = self.cursor.count("nodes")?;
            self.charge(16 * count)?;
            found += count;
            let numbers = (0..count).map(|_| self.cursor.size("a node number"));
            for number in numbers.collect::<Result<Vec<_>>>()? {
                self.node(number)?;
                self.cursor.skip_floats(parameters)?;
            }
        }
        self.check_total("nodes", total, found)
    }

    pub(super) fn element_blocks(&mut self) -> Result<()> {
        let mut indices = Vec::new();
        let ((blocks, total), mut found) = (self.blocks("elements")?, 0);
        for _ in 0..blocks {
            let entity = (self.cursor.integer("a dimension")?, self.cursor.integer("an entity")?);
            let kind = self.element_type()?;
            indices.clear();
            let count = self.cursor.count("elements")?;
            found += count;
            if self.partitions.ghosts.contains(&entity.1) && !self.entities.contains_key(&entity) {
                for _ in 0..count * (1 + kind.nodes as u64) {
                    self.cursor.size("a number of a ghost element")?;
                }
                continue;
            }
            for _ in 0..count {
                let number = self.cursor.size("an element number")?;
                indices.push(self.element(number, kind)?);
            }
            self.partitions.present.extend(self.partitions.of_entity.get(&entity).filter(|_| count > 0));
            if entity.0 >= 2 {
                self.charge(250 + 8 * count)?;
                self.patches.entry((entity, 0)).or_default().extend(&indices);
            }
            for &group in self.entities.get(&entity).into_iter().flatten() {
                let members = self.members.entry((entity.0, group)).or_default();
                let count = indices.len() + if members.is_empty() { 8 } else { 1 };
                self.draft.budget.members(count).map_err(|cause| self.cursor.error(cause))?;
                members.extend(&indices);
            }
        }
        self.check_total("elements", total, found)
    }
}
